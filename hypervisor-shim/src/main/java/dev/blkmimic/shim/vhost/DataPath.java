package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineSettings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Moves one guest's requests from its rings to the engine, and their answers back. */
final class DataPath {
    /** A quarter of what the engine admits, so that one guest cannot crowd out the others. */
    static final int MAX_REQUESTS = EngineSettings.MAX_ADMITTED / 4;

    /** What one queue may add in a round. Small enough that the guest works on answers while we work on the rest. */
    private static final int BATCH = 16;

    private final Disk disk;
    private final ByteBuffer serial;
    private final GuestMemory memory;
    private final List<VirtQueue> queues;
    private final DescriptorChain chain;
    private final ArrayDeque<VirtioRequest> free = new ArrayDeque<>();

    /** The request to offer before any other: one that the engine had no room for, or the next piece of a long one. */
    private @Nullable VirtioRequest waiting;

    /** Set while a long request has pieces to come. Nothing is taken meanwhile, so nothing overtakes them. */
    private boolean piecesToCome;

    private int inEngine;
    private int finished;
    private int firstQueue;

    /** Set for a guest that cannot flush, and so takes every answered write for durable. */
    boolean writeThrough = true;

    /** Set to take no new requests, so that the queues drain. */
    boolean draining;

    DataPath(Disk disk, ByteBuffer serial, GuestMemory memory, List<VirtQueue> queues) {
        this.disk = disk;
        this.serial = serial;
        this.memory = memory;
        this.queues = queues;
        this.chain = new DescriptorChain(memory);
    }

    /** Whether every request that was taken, by us or by a predecessor, has been answered. */
    boolean isDrained() {
        return inEngine + finished == 0
                && waiting == null
                && queues.stream().noneMatch(queue -> queue.ring != null && queue.ring.isResubmitting());
    }

    /** Whether the engine may still touch the guest's memory. */
    boolean usesMemory() {
        return inEngine > 0;
    }

    /** Takes requests, and returns how many. */
    int take(long nowNanos) throws IOException {
        int count = waiting != null && offer(waiting) ? 1 : 0;
        for (int i = 0; i < queues.size(); i++) {
            VirtQueue queue = queues.get((firstQueue + i) % queues.size());
            if (queue.polled && queue.ring != null) {
                count += take(queue, queue.ring, nowNanos);
            }
        }
        firstQueue = count == 0 ? firstQueue : (firstQueue + 1) % queues.size();
        return count;
    }

    /** Publishes the answers that are ready, and returns how many. */
    int answer() throws IOException {
        int count = finished;
        for (int i = 0; finished > 0; i++) {
            VirtQueue queue = queues.get(i);
            if (!queue.finished.isEmpty()) {
                answer(queue, Objects.requireNonNull(queue.ring));
            }
        }
        // The next piece goes in this round, so that the disk never looks idle in the middle of a long request.
        return count + (waiting != null && offer(waiting) ? 1 : 0);
    }

    /** Asks for kicks, and says whether the thread may sleep. What cannot be taken now is taken after an answer. */
    boolean prepareToSleep() {
        boolean quiet = true;
        for (int i = 0; i < queues.size(); i++) {
            VirtQueue queue = queues.get(i);
            if (queue.polled && queue.ring != null && mayTake(queue.ring)) {
                queue.polled = !queue.ring.enableKicks();
                quiet &= !queue.polled;
            }
        }
        return quiet;
    }

    private boolean mayTake(Ring ring) {
        return waiting == null
                && !piecesToCome
                && inEngine + finished < MAX_REQUESTS
                && (!draining || ring.isResubmitting());
    }

    private int take(VirtQueue queue, Ring ring, long nowNanos) throws IOException {
        int count = 0;
        for (int head; count < BATCH && mayTake(ring) && (head = ring.take(nowNanos)) != Ring.NONE; count++) {
            chain.read(ring, head);
            VirtioRequest request = free.isEmpty() ? new VirtioRequest(disk, this::completed) : free.removeFirst();
            boolean forEngine = request.decode(queue, head, chain, serial, writeThrough);
            memory.checkForFault();
            if (forEngine) {
                request.arrivedAt(ring.seenNanos());
                offer(request);
            } else {
                finish(request);
            }
        }
        if (count > 0) {
            ring.suppressKicks();
        }
        return count;
    }

    private boolean offer(VirtioRequest request) {
        piecesToCome = request.hasMorePieces();
        boolean accepted = disk.offer(request);
        waiting = accepted ? null : request;
        inEngine += accepted ? 1 : 0;
        return accepted;
    }

    private void completed(VirtioRequest request) {
        inEngine--;
        if (!request.hasMorePieces()) {
            finish(request);
        } else if (request.failed()) {
            piecesToCome = false;
            finish(request);
        } else {
            request.advance();
            waiting = request;
        }
    }

    private void finish(VirtioRequest request) {
        finished++;
        request.queue().finished.add(request);
    }

    private void answer(VirtQueue queue, Ring ring) throws IOException {
        boolean failed = false;
        for (int i = 0; i < queue.finished.size(); i++) {
            VirtioRequest request = queue.finished.get(i);
            failed |= request.failed();
            request.answerOn(ring);
            free.addFirst(request);
        }
        finished -= queue.finished.size();
        queue.finished.clear();
        if (failed) {
            memory.requireNotShrunk();
        }
        memory.checkForFault();
        if (ring.publish()) {
            queue.interrupt();
        }
    }
}
