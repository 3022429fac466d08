package dev.blkmimic.api;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.engine.Producer;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Keeps many requests in flight from one thread, to any disks. Requests cross to their devices' threads on the request
 * ring, and their completions run on this thread, inside {@link #poll} or {@link #await}. Once it is warm, it allocates
 * nothing.
 *
 * <p>A queue belongs to the thread that made it, and needs no closing. Each method that submits returns false if the
 * disk has no room just now; wait for a completion, and submit the request again.
 */
public final class IoQueue {
    /** The longest read or write. */
    public static final int MAX_REQUEST_BYTES = 32 << 20;

    /** How often a waiting thread looks for requests whose device has gone. */
    private static final long LOOK_NANOS = 500_000_000;

    /** The memory of requests that were given up. The kernel may yet write to it, so it is never freed. */
    private static final Queue<Payload> NEVER_FREED = new ConcurrentLinkedQueue<>();

    private final Thread owner = Thread.currentThread();
    private final Producer producer = new Producer(() -> LockSupport.unpark(owner));
    private final ArrayDeque<Request> spare = new ArrayDeque<>();
    private final ArrayDeque<Request> finished = new ArrayDeque<>();
    /** Those that devices have, in no order. */
    private final List<Request> submitted = new ArrayList<>();

    private int emptyPolls;
    private boolean completing;

    /** Makes a queue for the calling thread. */
    public IoQueue() {}

    /** Reads {@code length} bytes at {@code offset} of a disk into a buffer, from its byte {@code from} on. */
    public boolean read(VirtualDisk disk, long offset, IoBuffer buffer, int from, int length, Completion completion) {
        return transfer(Op.READ, disk, offset, buffer, from, length, completion);
    }

    /** Writes {@code length} bytes of a buffer, from its byte {@code from} on, to {@code offset} of a disk. */
    public boolean write(VirtualDisk disk, long offset, IoBuffer buffer, int from, int length, Completion completion) {
        return transfer(Op.WRITE, disk, offset, buffer, from, length, completion);
    }

    /** Makes every write to a disk that has completed, on any queue, survive a power cut. */
    public boolean flush(VirtualDisk disk, Completion completion) {
        return offer(disk, request(Op.FLUSH, disk, 0, 0, completion));
    }

    /** Makes a range of a disk read as zeroes, and frees its space where the storage can. */
    public boolean writeZeroes(VirtualDisk disk, long offset, long length, Completion completion) {
        return offer(disk, request(Op.ZERO, disk, offset, length, completion));
    }

    /** Says that a range of a disk is no longer needed. What it then reads as is undefined. */
    public boolean trim(VirtualDisk disk, long offset, long length, Completion completion) {
        return offer(disk, request(Op.TRIM, disk, offset, length, completion));
    }

    /** How many requests have been submitted and have not had their completions run. */
    public int inFlight() {
        requireOwner();
        return submitted.size() + finished.size();
    }

    /**
     * Runs the completions of the requests that have ended, and returns how many. If one throws, so does this, and the
     * others run in the next call.
     */
    public int poll() {
        requireOwner();
        if (completing) {
            throw new IllegalStateException("a completion may not wait for others");
        }
        producer.poll();
        if (finished.isEmpty() && !submitted.isEmpty()) {
            giveUpIfGone(submitted.get(Math.floorMod(emptyPolls++, submitted.size())));
        }
        int count = finished.size();
        completing = true;
        try {
            for (int i = 0; i < count; i++) {
                finished.removeFirst().deliver();
            }
        } finally {
            completing = false;
        }
        return count;
    }

    /**
     * Like {@link #poll}, but first waits if nothing has ended. It may return 0 early, as when a disk has room again,
     * or when the thread is interrupted, which it leaves for the caller to see.
     */
    public int await(long timeout, TimeUnit unit) {
        int count = poll();
        if (count == 0 && producer.prepareToSleep()) {
            LockSupport.parkNanos(this, Math.min(LOOK_NANOS, unit.toNanos(timeout)));
        }
        return count > 0 ? count : poll();
    }

    private boolean transfer(
            Op op, VirtualDisk disk, long offset, IoBuffer buffer, int from, int length, Completion completion) {
        Objects.checkFromIndexSize(from, length, buffer.capacity());
        if (length > MAX_REQUEST_BYTES) {
            throw new IllegalArgumentException("a read or write has 32 MiB at most, not " + length + " bytes");
        }
        Request request = request(op, disk, offset, length, completion);
        // The payload keeps the memory from the collector, and the engine keeps the request.
        request.payload().add(buffer.memory(), from, length);
        return offer(disk, request);
    }

    private Request request(Op op, VirtualDisk disk, long offset, long length, Completion completion) {
        requireOwner();
        requireNonNull(completion);
        disk.requireAllowed(op, offset, length);
        Request request = spare.isEmpty() ? new Request() : spare.removeFirst();
        request.prepare(op, offset, length);
        request.completion = completion;
        return request;
    }

    private boolean offer(VirtualDisk disk, Request request) {
        // A request that was refused is not used again, since it keeps the time of that attempt.
        if (!producer.offer(disk.engineDisk(), request)) {
            return false;
        }
        request.target = disk;
        request.index = submitted.size();
        submitted.add(request);
        return true;
    }

    /** Fails the requests of a disk whose device was closed before its storage had answered them. */
    private void giveUpIfGone(Request sample) {
        VirtualDisk disk = requireNonNull(sample.target);
        if (disk.isGone()) {
            producer.poll(); // What did end has its true outcome.
            for (Request request : List.copyOf(submitted)) {
                if (disk.equals(request.target)) {
                    NEVER_FREED.add(request.payload());
                    request.complete(Result.IO_ERROR);
                    request.givenUp = true;
                }
            }
        }
    }

    private void requireOwner() {
        if (!Thread.currentThread().equals(owner)) {
            throw new IllegalStateException(
                    "this queue belongs to the thread " + owner.getName() + "; make one for each");
        }
    }

    private final class Request extends GuestRequest {
        @Nullable
        Completion completion;

        @Nullable
        VirtualDisk target;

        /** Its place among those that are submitted. */
        int index;

        boolean givenUp;
        private Completion.Outcome outcome = Completion.Outcome.OK;

        /** The caller's code runs later, so that nothing that it throws passes through the engine. */
        @Override
        public void complete(Result result) {
            if (givenUp) {
                return;
            }
            Request last = submitted.remove(submitted.size() - 1);
            if (last != this) {
                last.index = index;
                submitted.set(index, last);
            }
            outcome = result == Result.OK
                    ? Completion.Outcome.OK
                    : result == Result.NO_SPACE ? Completion.Outcome.NO_SPACE : Completion.Outcome.IO_ERROR;
            finished.addLast(this);
        }

        void deliver() {
            Completion waiting = requireNonNull(completion);
            completion = null;
            target = null;
            if (!givenUp) {
                payload().clear();
                spare.addFirst(this);
            }
            waiting.completed(outcome);
        }
    }
}
