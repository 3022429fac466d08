package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.text.Text;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Moves one ring's requests to the engine, and their answers back. It is made on the XenBus thread, and from then on
 * belongs to its device's.
 */
final class Connection {
    /** Once its requests hold this much data, a guest's further ones wait on its ring. */
    static final int MAX_HELD_BYTES = 32 << 20;

    /** What a ring may add in one round. */
    private static final int BATCH = 16;

    /**
     * How a connection ended.
     *
     * @param requests how many it took
     * @param indirect how many of them were indirect
     * @param fault what broke it, if it was not told to stop
     */
    record Ending(long requests, long indirect, @Nullable String fault) {}

    private final ByteBuffer slot = ByteBuffer.allocate(Abi.MAX_SLOT_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    private final ArrayDeque<BlkifRequest> unoffered = new ArrayDeque<>();
    private final ArrayDeque<BlkifRequest> finished = new ArrayDeque<>();
    private final EventLoop loop;
    private final Disk disk;
    private final Hypervisor.Link link;
    private final BackRing ring;
    private final BlkifRequest.Context context;
    private final @Nullable BlkifRequest[] requests;

    /** While there is one, nothing more is taken. It starts when it is the only request left. */
    private @Nullable BlkifRequest barrier;

    private volatile @Nullable Ending ending;
    private Runnable ended = () -> {};
    private boolean barrierStarted;
    private int unanswered;
    private int heldBytes;
    private long taken;
    private long indirect;
    private boolean stopping;
    private @Nullable String fault;

    Connection(EventLoop loop, Disk disk, boolean readOnly, Hypervisor.Link link, BackRing ring, Abi abi) {
        this.loop = loop;
        this.disk = disk;
        this.link = link;
        this.ring = ring;
        context = new BlkifRequest.Context(link, abi, readOnly, loop.buffers(), finished::addLast);
        requests = new BlkifRequest[ring.size()];
    }

    /** Set once nothing of the guest's is held any more. Any thread may ask. */
    @Nullable
    Ending ending() {
        return ending;
    }

    /** Has some thread run this when the ending is set. Call it before the start. */
    void whenEnded(Runnable action) {
        ended = action;
    }

    void start() {
        try {
            loop.epoll().add(link.signalFd(), Epoll.READABLE, events -> link.clearSignal());
        } catch (ErrnoException e) {
            fail(e);
        }
        // A predecessor may have died between publishing a response and saying so.
        link.signalGuest();
    }

    /** Takes requests, and returns how many. */
    int take(long nowNanos) {
        int count = 0;
        offer();
        try {
            for (int entry;
                    count < BATCH && mayTake() && (entry = ring.take(slot.array(), nowNanos)) != BackRing.NONE;
                    count++) {
                admit(entry);
                offer();
            }
        } catch (ProtocolException e) {
            fail(e);
        }
        return count;
    }

    /** Publishes the answers that are ready, and returns how many requests moved on. */
    int answer() {
        int count = finished.size();
        for (BlkifRequest request; (request = finished.pollFirst()) != null; ) {
            if (request.advance()) {
                unoffered.addLast(request);
                continue;
            }
            unanswered--;
            heldBytes -= request.heldBytes();
            request.answerOn(ring);
        }
        if (count > 0 && ring.publish()) {
            link.signalGuest();
        }
        barrier = unanswered == 0 ? null : barrier;
        offer();
        return count;
    }

    /** Asks for a signal, and says whether the thread may sleep. What cannot be taken now is taken after an answer. */
    boolean prepareToSleep() {
        return mayTake() ? ring.enableSignal() : !isOver();
    }

    /** Takes no more requests. */
    void stop() {
        stopping = true;
    }

    boolean isOver() {
        return stopping && unanswered == 0;
    }

    /** Lets go of the guest. Requests that are unanswered stay in the log. */
    void close() {
        loop.epoll().remove(link.signalFd());
        release();
    }

    /** The same for a connection that no loop watches. Unmapping can block, so the ending comes a little later. */
    void release() {
        Ending outcome = new Ending(taken, indirect, fault);
        Cleanup.later(() -> {
            ring.close();
            link.close();
            ending = outcome;
            ended.run();
        });
    }

    private boolean mayTake() {
        return !stopping && barrier == null && unoffered.isEmpty() && heldBytes < MAX_HELD_BYTES;
    }

    private void admit(int entry) {
        BlkifRequest request = requests[entry];
        if (request == null) {
            request = new BlkifRequest(context, entry);
            requests[entry] = request;
        }
        request.arrivedAt(ring.seenNanos());
        if (!request.decode(slot)) {
            finished.addLast(request);
        } else if (request.isBarrier()) {
            barrier = request;
            barrierStarted = false;
        } else {
            unoffered.addLast(request);
        }
        unanswered++;
        heldBytes += request.heldBytes();
        taken++;
        indirect += request.isIndirect() ? 1 : 0;
    }

    private void offer() {
        if (barrier != null && !barrierStarted && unanswered == 1) {
            barrierStarted = true;
            unoffered.addLast(barrier);
        }
        while (!unoffered.isEmpty() && disk.offer(unoffered.getFirst())) {
            unoffered.removeFirst();
        }
    }

    private void fail(IOException cause) {
        fault = Text.reason(cause);
        stop();
    }

    Disk disk() {
        return disk;
    }
}
