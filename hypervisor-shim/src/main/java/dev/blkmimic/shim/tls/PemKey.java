package dev.blkmimic.shim.tls;

import java.io.IOException;
import java.io.StringReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Set;
import org.bouncycastle.asn1.ASN1Encoding;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.util.encoders.DecoderException;
import org.bouncycastle.util.io.pem.PemObject;
import org.bouncycastle.util.io.pem.PemReader;

/**
 * Reads a private key as OpenSSL and certtool write it. Java reads only PKCS #8, so the older forms are wrapped in that.
 * Bouncy Castle only parses, and is not loaded without TLS; the ciphers are the JDK's.
 */
final class PemKey {
    private static final String PKCS8 = "PRIVATE KEY";
    private static final Set<String> TYPES = Set.of(PKCS8, "RSA PRIVATE KEY", "EC PRIVATE KEY");
    private static final byte[] CHALLENGE = {1, 2, 3};

    private PemKey() {}

    /** Fails unless the key is the one that belongs to {@code certified}. */
    static PrivateKey parse(Path file, byte[] content, PublicKey certified) throws IOException {
        PemObject block = findKey(file, content);
        String mismatch = file + " is not the key of server-cert.pem; give the two that belong together";
        try {
            PrivateKey key = KeyFactory.getInstance(certified.getAlgorithm())
                    .generatePrivate(new PKCS8EncodedKeySpec(toPkcs8(block, certified)));
            if (belongTogether(key, certified)) {
                return key;
            }
        } catch (GeneralSecurityException | IOException | IllegalArgumentException | IllegalStateException e) {
            throw new IOException(mismatch, e);
        }
        throw new IOException(mismatch);
    }

    /** The first key without a password. Text, certificates and curve parameters may stand around it. */
    private static PemObject findKey(Path file, byte[] content) throws IOException {
        String absent = file + " holds no private key in PEM form, or one with a password; store it unencrypted";
        // A key that went through a template is often indented, or on one line. The reader wants boundaries on lines of
        // their own.
        String text = new String(content, StandardCharsets.ISO_8859_1)
                .replaceAll("-----(?:BEGIN|END) [A-Z0-9 ]+-----", "\n$0\n");
        try (PemReader reader = new PemReader(new StringReader(text))) {
            for (PemObject block; (block = reader.readPemObject()) != null; ) {
                if (TYPES.contains(block.getType()) && block.getHeaders().isEmpty()) {
                    return block;
                }
            }
        } catch (IOException | DecoderException e) {
            throw new IOException(absent, e);
        }
        throw new IOException(absent);
    }

    private static byte[] toPkcs8(PemObject block, PublicKey certified) throws IOException {
        if (block.getType().equals(PKCS8)) {
            return block.getContent();
        }
        AlgorithmIdentifier algorithm =
                SubjectPublicKeyInfo.getInstance(certified.getEncoded()).getAlgorithm();
        return new PrivateKeyInfo(algorithm, block.getContent()).getEncoded(ASN1Encoding.DER);
    }

    private static boolean belongTogether(PrivateKey key, PublicKey certified) throws GeneralSecurityException {
        Signature signature = Signature.getInstance(
                switch (key.getAlgorithm()) {
                    case "RSA" -> "SHA256withRSA";
                    case "EC" -> "SHA256withECDSA";
                    default -> key.getAlgorithm();
                });
        signature.initSign(key);
        signature.update(CHALLENGE);
        byte[] signed = signature.sign();
        signature.initVerify(certified);
        signature.update(CHALLENGE);
        return signature.verify(signed);
    }
}
