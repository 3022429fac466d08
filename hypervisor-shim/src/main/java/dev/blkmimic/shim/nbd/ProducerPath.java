package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Producer;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.spi.device.Memory;
import java.util.List;

/**
 * Offers a TLS connection's requests from its own thread, through the engine's {@link Producer}.
 *
 * <p>That thread may be far behind its socket, so it cannot wait to be told that the client has gone. Instead, a TLS
 * connection that writes asks the sockets of the disk's others, and those whose clients have gone are overtaken.
 * If any other front end has written meanwhile, it asks its own socket too. They share a lock over those questions and the
 * offer, so that no successor gets in between. No device's thread takes that lock.
 */
final class ProducerPath implements RequestPath, AutoCloseable {
    private final Memory scratch = NativeMemory.allocate(NativeMemory.PAGE_BYTES);
    private final Producer producer;
    private final Export export;
    private final int fd;

    /** What the disk's count of modifications should be, if nobody else has written since the client was known to be there. */
    private long expectedModifications;

    private volatile boolean overtaken;
    private boolean stopped;

    ProducerPath(Producer producer, Export export, int fd) {
        this.producer = producer;
        this.export = export;
        this.fd = fd;
        synchronized (export.tlsPaths()) {
            expectedModifications = export.disk().modificationsOffered();
            export.tlsPaths().add(this);
        }
    }

    @Override
    public boolean offer(NbdRequest request) {
        if (!request.op().modifies()) {
            return offerUnlessStopped(request);
        }
        List<ProducerPath> all = export.tlsPaths();
        synchronized (all) {
            long modifications = export.disk().modificationsOffered();
            if (modifications != expectedModifications && Sockets.peerHasClosed(fd, scratch)) {
                overtaken = true;
            }
            expectedModifications = modifications;
            if (overtaken || !offerUnlessStopped(request)) {
                return false;
            }
            for (int i = 0; i < all.size(); i++) {
                ProducerPath each = all.get(i);
                each.expectedModifications = modifications + 1;
                if (each != this && !each.overtaken && Sockets.peerHasClosed(each.fd, scratch)) {
                    each.overtaken = true;
                }
            }
            return true;
        }
    }

    @Override
    public void clientLeft() {}

    @Override
    public boolean isOvertaken() {
        return overtaken;
    }

    /** Once this returns, nothing more reaches the engine. Any thread may call it, and waits for one offer at most. */
    synchronized void stop() {
        stopped = true;
    }

    @Override
    public void close() {
        synchronized (export.tlsPaths()) {
            export.tlsPaths().remove(this);
        }
        NativeMemory.free(scratch);
    }

    private synchronized boolean offerUnlessStopped(NbdRequest request) {
        return !stopped && producer.offer(export.disk(), request);
    }
}
