package dev.blkmimic.spi.layout;

import dev.blkmimic.spi.device.Result;
import java.util.function.Consumer;

/** Waits for several operations, and then reports the first failure among them, or success. */
public final class Join {
    private final Consumer<Result> done;
    private Result result = Result.OK;
    private int open = 1;

    /** Creates one that calls {@code done} once it is sealed and every branch has ended. */
    public Join(Consumer<Result> done) {
        this.done = done;
    }

    /** Adds an operation, and returns what it must call at its end. */
    public Consumer<Result> branch() {
        open++;
        return this::end;
    }

    /** Says that there will be no further branch. */
    public void seal() {
        end(Result.OK);
    }

    private void end(Result branch) {
        result = result == Result.OK ? branch : result;
        if (--open == 0) {
            done.accept(result);
        }
    }
}
