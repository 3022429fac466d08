package dev.blkmimic.shim.tls;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.CertificateFactory;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The keys and certificates are OpenSSL's. */
class PemKeyTest {
    @AutoClose
    private final Scratch scratch = new Scratch();

    private final Path file = scratch.resolve("key.pem");

    @ParameterizedTest
    @CsvSource({
        "genpkey -algorithm RSA, BEGIN PRIVATE KEY",
        "genrsa -traditional, BEGIN RSA PRIVATE KEY",
        "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256, BEGIN PRIVATE KEY",
        "ecparam -genkey -name secp384r1, BEGIN EC PARAMETERS",
        "genpkey -algorithm ED25519, BEGIN PRIVATE KEY"
    })
    void aKeyIsReadHoweverItsFileIsLaidOut(String command, String boundary) throws Exception {
        String key = openssl(command);
        String certificate = certify(key);
        assertThat(key).contains(boundary);
        for (String layout : List.of(
                key,
                "Comment: ours\n" + certificate + key + certificate,
                key.indent(4),
                key.replace("\n", "\r\n"),
                key.replace("\n", " "))) {
            assertThat(parse(layout, certificate).getFormat()).isEqualTo("PKCS#8");
        }
    }

    @Test
    void aKeyThatCannotBeUsedIsRefusedWithTheCure() throws IOException {
        String key = openssl("ecparam -genkey -noout -name prime256v1");
        String certificate = certify(key);
        for (String unreadable : List.of(
                "",
                certificate,
                key.substring(0, 80),
                openssl("pkey -in key.pem -aes128 -passout pass:secret"),
                openssl("ec -in key.pem -aes128 -passout pass:secret"))) {
            assertThatThrownBy(() -> parse(unreadable, certificate))
                    .isInstanceOf(IOException.class)
                    .hasMessageContaining("store it unencrypted");
        }
        for (String wrong : List.of(
                openssl("ecparam -genkey -name prime256v1"),
                openssl("genrsa -traditional"),
                key.replaceFirst("\n....", "\nAAAA"))) {
            assertThatThrownBy(() -> parse(wrong, certificate))
                    .isInstanceOf(IOException.class)
                    .hasMessageContaining("is not the key of");
        }
    }

    private PrivateKey parse(String key, String certificate) throws IOException, GeneralSecurityException {
        PublicKey certified = CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(certificate.getBytes(US_ASCII)))
                .getPublicKey();
        return PemKey.parse(file, key.getBytes(US_ASCII), certified);
    }

    private String certify(String key) throws IOException {
        Files.writeString(file, key);
        return openssl("req -x509 -subj /CN=server -key key.pem");
    }

    private String openssl(String arguments) {
        return Tool.of("openssl", List.of(arguments.split(" ", -1)))
                .in(scratch.folder())
                .succeed()
                .stdout();
    }
}
