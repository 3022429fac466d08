package dev.blkmimic.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells systemd that the daemon is serving, so that the guests that depend on it can start. See sd_notify(3). */
public final class ServiceManager {
    private static final Logger LOG = LoggerFactory.getLogger(ServiceManager.class);
    private static final int AF_UNIX = 1;
    private static final int SOCK_DGRAM = 2;
    private static final byte[] READY = "READY=1".getBytes(UTF_8);

    private ServiceManager() {}

    /** Does nothing unless a service manager has asked for it. */
    public static void notifyReady() throws IOException {
        String socket = System.getenv("NOTIFY_SOCKET");
        if (socket == null || !socket.startsWith("/")) {
            return;
        }
        byte[] address = new Endpoint.Unix(Path.of(socket)).resolve().get(0);
        int fd = Linux.check(Linux.C.socket(AF_UNIX, SOCK_DGRAM | Linux.O_CLOEXEC, 0), "create a socket");
        Memory message = NativeMemory.allocate(READY.length);
        message.bytes().put(0, READY);
        if (Linux.C.connect(fd, address, address.length) < 0
                || Linux.C.write(fd, message.address(), READY.length) < 0) {
            LOG.warn("cannot tell the service manager that the daemon is ready: {}", Linux.C.strerror(Linux.errno()));
        }
        NativeMemory.free(message);
        Linux.C.close(fd);
    }
}
