package dev.blkmimic.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;

/** An nbdkit server that is listening. Its arguments are nbdkit's own: options, filters, the plugin, parameters. */
public final class Nbdkit implements AutoCloseable {
    private static final int PORT_ATTEMPTS = 5;

    private final Running process;
    private final String uri;

    private Nbdkit(Running process, String uri) {
        this.process = process;
        this.uri = uri;
    }

    /** Listens on a new socket in the scratch folder. */
    public static Nbdkit onUnixSocket(Scratch scratch, Object... arguments) {
        Path socket = scratch.resolve(UUID.randomUUID() + ".sock");
        return start(scratch, List.of("--unix", socket), "nbd+unix:///?socket=" + socket, arguments);
    }

    /** Starts another server on the Unix socket of this one, which has ended. */
    public Nbdkit successor(Scratch scratch, Object... arguments) throws IOException {
        Path socket = Path.of(uri.substring(uri.indexOf('=') + 1));
        Files.deleteIfExists(socket);
        return start(scratch, List.of("--unix", socket), uri, arguments);
    }

    /** Listens on a free port of the loopback address. */
    public static Nbdkit onLoopback(Scratch scratch, Object... arguments) {
        for (int attempt = 1; ; attempt++) {
            int port = freePort();
            try {
                return start(
                        scratch,
                        List.of("--ipaddr", "127.0.0.1", "--port", port),
                        "nbd://127.0.0.1:" + port,
                        arguments);
            } catch (AssertionError e) {
                // Another process can take the port before nbdkit does.
                if (attempt == PORT_ATTEMPTS || !String.valueOf(e.getMessage()).contains("already in use")) {
                    throw e;
                }
            }
        }
    }

    /** A loopback port that was free a moment ago. */
    public static int freePort() {
        try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Nbdkit start(Scratch scratch, List<?> address, String uri, Object... arguments) {
        Path pidFile = scratch.resolve(UUID.randomUUID() + ".pid");
        Running process = Tool.of("nbdkit", "--foreground", "--pidfile", pidFile, address)
                .with(arguments)
                .start();
        try {
            process.await("listening", () -> Files.exists(pidFile));
        } catch (AssertionError e) {
            process.close();
            throw e;
        }
        return new Nbdkit(process, uri);
    }

    public String uri() {
        return uri;
    }

    public Running process() {
        return process;
    }

    @Override
    public void close() {
        process.close();
    }
}
