package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.stage.Level;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.backend.stage.StageStack;
import dev.blkmimic.backend.writeback.WriteBack;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Pauses a stack under load, puts a stage in or takes one out, and resumes. */
final class StackChanges {
    private static final List<Level> LEVELS = List.of(Level.TOP, Level.ORDERED, Level.FORMAT);

    private final List<Stage> added = new ArrayList<>();
    private final StoredDevice stored;
    private final Dispatcher engine;
    private final StageStack stack;

    StackChanges(StoredDevice stored, Dispatcher engine) {
        this.stored = stored;
        this.engine = engine;
        stack = engine.stack();
    }

    /** Makes a change if the stack is paused and has fallen idle, and says whether it did. */
    boolean advance() {
        if (!stack.isPaused() || !stack.isIdle()) {
            return false;
        }
        Random random = stored.random;
        if (stored.setup.writeBack() && random.nextBoolean()) {
            toggleWriteBack();
        } else if (!added.isEmpty() && random.nextBoolean()) {
            stack.remove(added.remove(random.nextInt(added.size())));
            stored.count(Count.STAGES_REMOVED);
        } else {
            Level level = LEVELS.get(random.nextInt(LEVELS.size()));
            Stage stage =
                    level == Level.FORMAT ? new SplittingStage() : new DelayingStage(random, level == Level.ORDERED);
            stack.insert(level, stage);
            added.add(stage);
            stored.count(Count.STAGES_INSERTED);
        }
        stack.resume();
        return true;
    }

    private void toggleWriteBack() {
        try {
            WriteBack buffer = WriteBack.of(engine).orElse(null);
            if (buffer == null) {
                WriteBack.attach(engine, stored.folder, stored.bufferBytes());
                stored.count(Count.STAGES_INSERTED);
            } else if (stack.canRemove(buffer)) {
                stack.remove(buffer);
                buffer.close();
                stored.count(Count.STAGES_REMOVED);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
