package dev.blkmimic.backend.stage;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * The stages of one device, from the top down. To change them under a guest, {@link #pause}, poll until {@link #isIdle},
 * {@link #insert} or {@link #remove}, and {@link #resume}. It belongs to the device's thread.
 */
public final class StageStack implements DutyCycle, Closeable {
    private final List<Level> levels = new ArrayList<>();
    private Stage[] stages = {};
    private long nowNanos;
    private boolean paused;
    private boolean draining;

    /** Submits a request to the top stage. */
    public void submit(IoRequest request) {
        stages[0].submit(request);
    }

    /**
     * Keeps new requests from being admitted, and has the stages finish what they hold. Storage that is stuck, or full
     * with writes waiting for room, keeps the stack from falling idle; the caller then gives up by resuming.
     */
    public void pause() {
        setPaused(true);
    }

    public void resume() {
        setPaused(false);
    }

    public boolean isPaused() {
        return paused;
    }

    /** Whether no request is in any stage or at the device. */
    public boolean isIdle() {
        for (Stage stage : stages) {
            if (!stage.isIdle()) {
                return false;
            }
        }
        return true;
    }

    /** Puts a stage into the idle stack, above any others of its level. */
    public void insert(Level level, Stage stage) {
        requireIdle();
        List<Stage> changed = new ArrayList<>(List.of(stages));
        if (changed.contains(stage)) {
            throw new IllegalArgumentException("the stage is in the stack already");
        }
        int index = (int)
                levels.stream().filter(other -> other.compareTo(level) < 0).count();
        levels.add(index, level);
        changed.add(index, stage);
        connect(changed);
        stage.setPaused(paused);
        if (draining) {
            stage.drain();
        }
    }

    /** Whether a stage of the idle stack could leave without taking an acknowledged write with it. */
    public boolean canRemove(Stage stage) {
        return !stage.holdsRefusedWrite(0, Long.MAX_VALUE);
    }

    /** Takes a stage out of the idle stack. The caller closes it. */
    public void remove(Stage stage) {
        requireIdle();
        List<Stage> changed = new ArrayList<>(List.of(stages));
        int index = changed.indexOf(stage);
        if (index < 0 || !canRemove(stage)) {
            throw new IllegalStateException("the stage is not in the stack, or holds writes that the device lacks");
        }
        levels.remove(index);
        changed.remove(index);
        stage.connect(null, null);
        connect(changed);
    }

    /** The topmost stage of a type. */
    public <T extends Stage> Optional<T> find(Class<T> type) {
        return Arrays.stream(stages).filter(type::isInstance).map(type::cast).findFirst();
    }

    /** Resumes, and tells every stage that the engine is stopping. */
    public void drain() {
        draining = true;
        resume();
        Arrays.stream(stages).forEach(Stage::drain);
    }

    public void diskRemoved(DiskView disk) {
        Arrays.stream(stages).forEach(stage -> stage.diskRemoved(disk));
    }

    /** Sets the time that stages see, so that each need not read the clock. */
    public void setTime(long roundNanos) {
        nowNanos = roundNanos;
    }

    public long nowNanos() {
        return nowNanos;
    }

    @Override
    public int poll(long roundNanos) {
        int work = 0;
        for (Stage stage : stages) {
            work += stage.poll(roundNanos);
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        long wakeNanos = Clock.NEVER;
        for (Stage stage : stages) {
            wakeNanos = Math.min(wakeNanos, stage.wakeNanos());
        }
        return wakeNanos;
    }

    /** Closes every stage from the bottom up, so that the device has let go of the others' memory first. */
    @Override
    public void close() throws IOException {
        closeFrom(0);
    }

    boolean holdsRefusedWriteAbove(Stage limit, long start, long end) {
        for (int i = 0; !stages[i].equals(limit); i++) {
            if (stages[i].holdsRefusedWrite(start, end)) {
                return true;
            }
        }
        return false;
    }

    private void closeFrom(int index) throws IOException {
        if (index < stages.length) {
            try {
                closeFrom(index + 1);
            } finally {
                stages[index].close();
            }
        }
    }

    private void setPaused(boolean pause) {
        paused = pause && !draining;
        Arrays.stream(stages).forEach(stage -> stage.setPaused(paused));
    }

    private void requireIdle() {
        if (!isIdle()) {
            throw new IllegalStateException("the stack has requests in it; pause it, and wait until it is idle");
        }
    }

    private void connect(List<Stage> changed) {
        stages = changed.toArray(Stage[]::new);
        for (int i = 0; i < stages.length; i++) {
            stages[i].connect(this, i + 1 < stages.length ? stages[i + 1] : null);
        }
    }
}
