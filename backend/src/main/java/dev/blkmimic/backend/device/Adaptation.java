package dev.blkmimic.backend.device;

import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries out one command as a series of smaller, aligned ones, one at a time. Data goes through a bounce buffer, and a
 * partly written block is read first; the engine's ordering keeps other writers off that block meanwhile.
 *
 * <p>A bare device may complete a command before {@code submit} returns. The next window then waits for a later poll, so
 * that a long command neither deepens the stack nor keeps the thread to itself.
 */
final class Adaptation extends Command {
    /** The longest trim, zeroing or query sent at once: below what NBD's 32-bit lengths and any server can take. */
    private static final long MAX_RANGE_BYTES = 1L << 30;

    /** How much is written at a time where zeroes must be written out. */
    private static final int ZERO_WINDOW_BYTES = 1 << 20;

    private enum Step {
        READ,
        FETCH_HEAD,
        FETCH_TAIL,
        WRITE,
        RANGE,
        QUERY
    }

    private final Device bare;
    private final Limits limits;
    private final BufferPool buffers;
    private final Consumer<Adaptation> recycle;
    private final Consumer<Adaptation> defer;
    private final int blockBytes;

    private @Nullable Command whole;
    private @Nullable Memory bounce;
    private Step step = Step.READ;
    private boolean writeZeroesOut;
    private int submitsOnStack;

    /** The first byte of the whole command that is not done. */
    private long position;

    /** The blocks that the bounce buffer stands for. */
    private long windowStart;

    private long windowEnd;

    Adaptation(
            Device bare, Limits limits, BufferPool buffers, Consumer<Adaptation> recycle, Consumer<Adaptation> defer) {
        this.defer = defer;
        this.bare = bare;
        this.limits = limits;
        this.buffers = buffers;
        this.recycle = recycle;
        this.blockBytes = bare.info().blockBytes();
    }

    void start(Command command) {
        whole = command;
        position = command.op() == Op.TRIM ? ceiling(command.offset()) : command.offset();
        writeZeroesOut = false;
        advance();
    }

    @Override
    public void complete(Result result) {
        if (result == Result.INVALID && (step == Step.RANGE || step == Step.QUERY)) {
            doWithout();
            return;
        }
        if (result != Result.OK) {
            finish(result);
            return;
        }
        switch (step) {
            case READ -> {
                whole().payload()
                        .copyFrom(doneBytes(), bounce().bytes(), (int) (position - windowStart), bytesInWindow());
                nextWindow();
            }
            case FETCH_HEAD -> fetchTail();
            case FETCH_TAIL -> writeWindow();
            case WRITE -> nextWindow();
            case RANGE -> {
                position = end();
                advanceSoon();
            }
            case QUERY -> answerQuery();
        }
    }

    private void advanceSoon() {
        if (submitsOnStack > 0 && position < whole().end()) {
            defer.accept(this);
        } else {
            advance();
        }
    }

    /** Starts the next step, or finishes. */
    void advance() {
        Op op = whole().op();
        long end = whole().end();
        boolean wholeBlocksAhead = position == floor(position) && floor(end) > position;
        if (position >= end || (op == Op.TRIM && !wholeBlocksAhead)) {
            finish(Result.OK);
        } else if (op == Op.EXTENTS) {
            send(Step.QUERY, op, floor(position), Math.min(ceiling(end), floor(position) + MAX_RANGE_BYTES));
        } else if (!op.movesData() && wholeBlocksAhead && !writeZeroesOut) {
            send(Step.RANGE, op, position, Math.min(floor(end), position + MAX_RANGE_BYTES));
        } else {
            int zeroWindow = writeZeroesOut ? Math.min(ZERO_WINDOW_BYTES, limits.maxDataBytes()) : blockBytes;
            openWindow(op == Op.ZERO ? zeroWindow : limits.maxDataBytes());
        }
    }

    private void openWindow(int maxBytes) {
        windowStart = floor(position);
        windowEnd = Math.min(ceiling(whole().end()), windowStart + maxBytes);
        bounce = buffers.take((int) (windowEnd - windowStart));
        if (whole().op() == Op.READ) {
            send(Step.READ, Op.READ, windowStart, windowEnd);
        } else if (position > windowStart) {
            send(Step.FETCH_HEAD, Op.READ, windowStart, Math.min(windowEnd, windowStart + blockBytes));
        } else {
            fetchTail();
        }
    }

    private void fetchTail() {
        long lastBlock = floor(windowEnd - 1);
        boolean fetchedAsHead = position > windowStart && lastBlock == windowStart;
        if (whole().end() < windowEnd && !fetchedAsHead) {
            send(Step.FETCH_TAIL, Op.READ, lastBlock, windowEnd);
        } else {
            writeWindow();
        }
    }

    private void writeWindow() {
        fillIn(Step.WRITE, Op.WRITE, windowStart, windowEnd);
        if (whole().op() == Op.ZERO) {
            payload().zero((int) (position - windowStart), bytesInWindow());
        } else {
            whole().payload().copyTo(doneBytes(), bounce().bytes(), (int) (position - windowStart), bytesInWindow());
        }
        submit();
    }

    private void nextWindow() {
        int bytes = bytesInWindow();
        position += bytes;
        dropBounce();
        if (writeZeroesOut && whole() instanceof PacedZeroing paced && paced.stopsAt(position, bytes)) {
            finish(Result.OK);
        } else {
            advanceSoon();
        }
    }

    /** Goes on where the device lacks the operation. */
    private void doWithout() {
        if (whole().op() == Op.ZERO) {
            writeZeroesOut = true;
            advance();
            return;
        }
        if (whole().op() == Op.EXTENTS) {
            whole().extents().add(whole().length(), Extents.DATA);
        }
        finish(Result.OK);
    }

    private void answerQuery() {
        long at = offset();
        for (int i = 0; i < extents().count(); at += extents().length(i++)) {
            long length = Math.min(at + extents().length(i), whole().end()) - Math.max(at, position);
            if (length > 0) {
                whole().extents().add(length, extents().state(i));
            }
        }
        if (whole().extents().count() == 0) {
            doWithout();
        } else {
            finish(Result.OK);
        }
    }

    private void send(Step next, Op op, long start, long end) {
        fillIn(next, op, start, end);
        submit();
    }

    private void submit() {
        submitsOnStack++;
        try {
            bare.submit(this);
        } finally {
            submitsOnStack--;
        }
    }

    private void fillIn(Step next, Op op, long start, long end) {
        step = next;
        prepare(op, start, end - start);
        setFua(whole().fua() && op.modifies());
        setKeepAllocated(whole().keepAllocated());
        if (op.movesData()) {
            payload().add(bounce(), (int) (start - windowStart), (int) (end - start));
        }
    }

    private void finish(Result result) {
        Command command = whole();
        whole = null;
        dropBounce();
        recycle.accept(this);
        command.complete(result);
    }

    private void dropBounce() {
        if (bounce != null) {
            buffers.give(bounce);
            bounce = null;
        }
    }

    private int doneBytes() {
        return (int) (position - whole().offset());
    }

    private int bytesInWindow() {
        return (int) (Math.min(windowEnd, whole().end()) - position);
    }

    private long floor(long offset) {
        return offset & -blockBytes;
    }

    /** The device's last block may be a short one. */
    private long ceiling(long offset) {
        return Math.min(floor(offset + blockBytes - 1), bare.info().sizeBytes());
    }

    private Command whole() {
        return Objects.requireNonNull(whole);
    }

    private Memory bounce() {
        return Objects.requireNonNull(bounce);
    }
}
