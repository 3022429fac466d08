package dev.blkmimic.server.control;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.status.StatusJson;
import dev.blkmimic.spi.option.SettingException;
import java.io.Closeable;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import jdk.net.ExtendedSocketOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers the owner's commands on threads of its own. */
public final class ControlServer implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(ControlServer.class);
    private static final int MAX_REQUEST_BYTES = 64 << 10;
    private static final int MAX_CLIENTS = 16;

    private final Path socket;
    private final ServerSocketChannel channel;
    private final UserPrincipal owner;

    private final Control control;
    private final Semaphore clients = new Semaphore(MAX_CLIENTS);

    private ControlServer(Path socket, Control control) throws IOException {
        this.socket = socket;

        this.control = control;
        Listener.removeIfStale(new Endpoint.Unix(socket));
        channel = ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(UnixDomainSocketAddress.of(socket));
        Files.setPosixFilePermissions(socket, PosixFilePermissions.fromString("rw-------"));
        owner = Files.getOwner(socket);
    }

    public static ControlServer start(Path socket, Control control) throws IOException {
        ControlServer server = new ControlServer(socket, control);
        startThread(server::acceptAll);
        return server;
    }

    @Override
    public void close() throws IOException {
        Files.deleteIfExists(socket);
        channel.close();
    }

    private void acceptAll() {
        while (channel.isOpen()) {
            clients.acquireUninterruptibly();
            try {
                SocketChannel client = channel.accept();
                startThread(() -> answer(client));
            } catch (IOException e) {
                // Out of descriptors, or closed. The place comes back late, so that this cannot spin.
                Shortages.behind(e).ifPresent(shortage -> LOG.warn("cannot take a command: {}", shortage));
                CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS).execute(clients::release);
            }
        }
    }

    private void answer(SocketChannel client) {
        try (client) {
            ControlClient.closeAfter(client, ControlClient.PATIENCE_SECONDS);
            // The socket's mode was set only after it existed, so the peer is checked too.
            UserPrincipal peer =
                    client.getOption(ExtendedSocketOptions.SO_PEERCRED).user();
            if (peer.equals(owner) || peer.getName().equals("root")) {
                byte[] request = Channels.newInputStream(client).readNBytes(MAX_REQUEST_BYTES);
                Channels.newOutputStream(client).write(StatusJson.MAPPER.writeValueAsBytes(run(request)));
            }
        } catch (IOException e) {
            LOG.debug("a control client went away", e);
        } finally {
            clients.release();
        }
    }

    private Object run(byte[] bytes) {
        JsonNode request;
        try {
            request = StatusJson.MAPPER.readTree(bytes);
        } catch (IOException e) {
            return Map.of("error", "the request is not JSON of up to 64 KiB", "usage", true);
        }
        try {
            return ControlRequests.carryOut(request, control);
        } catch (IOException e) {
            return Map.of("error", Text.reason(e), "usage", false);
        } catch (RuntimeException | OutOfMemoryError | LinkageError e) {
            return Map.of(
                    "error",
                    Shortages.behind(e).orElse(String.valueOf(e.getMessage())),
                    "usage",
                    e instanceof SettingException);
        }
    }

    private static void startThread(Runnable task) {
        Thread thread = new Thread(task, "blkmimic-control");
        thread.setDaemon(true);
        thread.start();
    }
}
