package dev.blkmimic.shim.tls;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.CRL;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import javax.net.ssl.TrustManagerFactory;

/** A server's certificate and key, and the authority whose clients it admits, from a folder laid out as for QEMU. */
public final class Credentials {
    private static final int MAX_FILE_BYTES = 4 << 20;
    private static final char[] NO_PASSWORD = {};

    private final SSLContext context;
    private final List<CRL> revocations = new ArrayList<>();

    private Credentials(Path folder) throws IOException, GeneralSecurityException {
        List<Certificate> chain = certificates(folder.resolve("server-cert.pem"));
        Path keyFile = folder.resolve("server-key.pem");
        PrivateKey key = PemKey.parse(keyFile, content(keyFile), chain.get(0).getPublicKey());
        try {
            ((X509Certificate) chain.get(0)).checkValidity();
        } catch (CertificateException e) {
            throw new IOException(
                    folder.resolve("server-cert.pem") + " is not valid now (" + e.getMessage() + "); renew it", e);
        }
        KeyStore own = emptyStore();
        own.setKeyEntry("server", key, NO_PASSWORD, chain.toArray(Certificate[]::new));
        KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
        keys.init(own, NO_PASSWORD);

        KeyStore authorities = emptyStore();
        for (Certificate authority : certificates(folder.resolve("ca-cert.pem"))) {
            authorities.setCertificateEntry("authority" + authorities.size(), authority);
        }
        TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(authorities);
        context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);

        Path revoked = folder.resolve("ca-crl.pem");
        if (Files.exists(revoked, LinkOption.NOFOLLOW_LINKS)) {
            revocations.addAll(
                    CertificateFactory.getInstance("X.509").generateCRLs(new ByteArrayInputStream(content(revoked))));
            if (revocations.isEmpty()) {
                throw new IOException(revoked + " holds no revocation list; repair or remove it");
            }
        }
    }

    /** Reads {@code ca-cert.pem}, {@code server-cert.pem}, {@code server-key.pem} and, if it exists, {@code ca-crl.pem}. */
    public static Credentials read(Path folder) throws IOException {
        try {
            return new Credentials(folder);
        } catch (NoSuchFileException e) {
            throw new IOException(
                    e.getFile() + " is missing; TLS needs ca-cert.pem, server-cert.pem and server-key.pem", e);
        } catch (GeneralSecurityException e) {
            throw new IOException(
                    "cannot use the certificates in " + folder + " (" + e.getMessage() + "); make them anew", e);
        }
    }

    SSLEngine newEngine() {
        SSLEngine engine = context.createSSLEngine();
        engine.setUseClientMode(false);
        engine.setNeedClientAuth(true);
        engine.setEnabledProtocols(new String[] {"TLSv1.3", "TLSv1.2"});
        return engine;
    }

    /** Fails unless the client has shown a certificate that has not been revoked. */
    void admit(SSLSession session) throws SSLPeerUnverifiedException {
        for (Certificate certificate : session.getPeerCertificates()) {
            if (revocations.stream().anyMatch(list -> list.isRevoked(certificate))) {
                throw new SSLPeerUnverifiedException(
                        "the certificate of " + session.getPeerPrincipal() + " is revoked");
            }
        }
    }

    private static List<Certificate> certificates(Path file) throws IOException {
        String wrong = file + " holds no X.509 certificate; give one in PEM form";
        try {
            List<Certificate> found = List.copyOf(CertificateFactory.getInstance("X.509")
                    .generateCertificates(new ByteArrayInputStream(content(file))));
            if (found.isEmpty()) {
                throw new IOException(wrong);
            }
            return found;
        } catch (CertificateException e) {
            throw new IOException(wrong, e);
        }
    }

    private static byte[] content(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] content = in.readNBytes(MAX_FILE_BYTES + 1);
            if (content.length > MAX_FILE_BYTES) {
                throw new IOException(file + " is larger than the limit of 4 MiB");
            }
            return content;
        }
    }

    private static KeyStore emptyStore() throws IOException, GeneralSecurityException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        return store;
    }
}
