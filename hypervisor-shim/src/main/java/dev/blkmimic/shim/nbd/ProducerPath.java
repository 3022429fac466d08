package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Producer;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.spi.device.Memory;

/**
 * Offers a TLS connection's requests from its own thread, through the engine's {@link Producer}.
 *
 * <p>That thread may be far behind its socket, so it cannot wait to be told that the client has gone. Whenever someone else
 * has written since its last modification, it asks the socket. The disk's TLS connections share a lock from that question
 * to the offer, so that no successor gets in between. No device's thread takes that lock.
 */
final class ProducerPath implements RequestPath, AutoCloseable {
    private final Memory scratch = NativeMemory.allocate(NativeMemory.PAGE_BYTES);
    private final Producer producer;
    private final Export export;
    private final int fd;

    /** What the disk's count of modifications should be, if nobody else has written since the client was known to be there. */
    private long expectedModifications;

    private boolean overtaken;
    private boolean stopped;

    ProducerPath(Producer producer, Export export, int fd) {
        this.producer = producer;
        this.export = export;
        this.fd = fd;
        expectedModifications = export.disk().modificationsOffered();
    }

    @Override
    public boolean offer(NbdRequest request) {
        if (!request.op().modifies()) {
            return offerUnlessStopped(request);
        }
        synchronized (export.writeLock()) {
            long modifications = export.disk().modificationsOffered();
            overtaken |= modifications != expectedModifications && Sockets.peerHasClosed(fd, scratch);
            boolean accepted = !overtaken && offerUnlessStopped(request);
            expectedModifications = modifications + (accepted ? 1 : 0);
            return accepted;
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
        NativeMemory.free(scratch);
    }

    private synchronized boolean offerUnlessStopped(NbdRequest request) {
        return !stopped && producer.offer(export.disk(), request);
    }
}
