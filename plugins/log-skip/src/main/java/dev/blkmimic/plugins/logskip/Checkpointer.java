package dev.blkmimic.plugins.logskip;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * Moves the oldest records home, in the order of their addresses. Their space is reused, and their blocks may be
 * written at home again, only once home has been flushed and the superblock says so.
 */
final class Checkpointer {
    private static final int BLOCK = LogGeometry.BLOCK_BYTES;
    private static final int MAX_RUN_BLOCKS = 256;

    /** Stores a superblock. */
    interface SuperblockWriter {
        void save(long retired, Consumer<Result> done);
    }

    private final NavigableMap<Long, Integer> blocks = new TreeMap<>();
    private final CircularLog log;
    private final HomeArea home;
    private final SuperblockWriter superblockWriter;
    private final Consumer<Result> failure;
    private long sequence;
    private boolean begun;
    private boolean busy;
    private long checkpoints;

    Checkpointer(CircularLog log, HomeArea home, SuperblockWriter superblockWriter, Consumer<Result> failure) {
        this.log = log;
        this.home = home;
        this.superblockWriter = superblockWriter;
        this.failure = failure;
    }

    boolean isBusy() {
        return busy;
    }

    long checkpoints() {
        return checkpoints;
    }

    /** Takes one step if there is one to take, and says whether it did. */
    boolean step() {
        if (busy || log.isEmpty()) {
            return false;
        }
        if (!begun) {
            begun = true;
            sequence = log.oldest(blocks);
        }
        busy = true;
        if (blocks.isEmpty()) {
            home.flush(then(() -> superblockWriter.save(sequence, then(this::retire))));
        } else {
            writeRun();
        }
        return true;
    }

    private void writeRun() {
        long first = blocks.firstKey();
        int count = 1;
        while (count < MAX_RUN_BLOCKS && blocks.containsKey(first + count)) {
            count++;
        }
        Io run = new Io(Op.WRITE, first * BLOCK, (long) count * BLOCK, result -> {});
        for (int i = 0; i < count; i++) {
            run.payload().add(log.image, requireNonNull(blocks.remove(first + i)), BLOCK);
        }
        home.send(run, run.offset(), run.end(), then(() -> busy = false));
    }

    private void retire() {
        log.retire(sequence);
        checkpoints++;
        begun = false;
        busy = false;
    }

    private Consumer<Result> then(Runnable next) {
        return result -> {
            if (result == Result.OK) {
                next.run();
            } else {
                busy = false;
                failure.accept(result);
            }
        };
    }
}
