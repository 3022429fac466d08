package dev.blkmimic.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;

/** A command line to run. An argument is any object's string form, and a collection stands for its elements. */
public final class Tool {
    private final ProcessBuilder builder = new ProcessBuilder(new ArrayList<>());
    private Duration limit = Await.PATIENCE;

    private Tool() {}

    public static Tool of(String program, Object... arguments) {
        return new Tool().with(locate(program)).with(arguments);
    }

    public Tool with(Object... arguments) {
        for (Object argument : arguments) {
            if (argument instanceof Collection<?> several) {
                with(several.toArray());
            } else {
                builder.command().add(argument.toString());
            }
        }
        return this;
    }

    /** Sets the working folder. */
    public Tool in(Path folder) {
        builder.directory(folder.toFile());
        return this;
    }

    public Tool env(String name, Object value) {
        builder.environment().put(name, value.toString());
        return this;
    }

    public Tool withoutEnv(String name) {
        builder.environment().remove(name);
        return this;
    }

    /** Sets how long each wait for this process may take. */
    public Tool limit(Duration limit) {
        this.limit = limit;
        return this;
    }

    /** Runs to the end, whatever the exit code. */
    public Outcome run() {
        try (Running running = start()) {
            return running.awaitExit();
        }
    }

    /** Runs to the end, and fails unless the exit code is 0. */
    public Outcome succeed() {
        return run().expectExit(0);
    }

    /** Starts in the background. */
    public Running start() {
        try {
            return new Running(builder, limit);
        } catch (IOException e) {
            throw new AssertionError("cannot start " + builder.command() + "; bin/test installs what tests need", e);
        }
    }

    /** Debian keeps e2fsck and its kin off an ordinary user's PATH. */
    private static String locate(String program) {
        Path administrative = Path.of("/sbin").resolve(program);
        return Files.isExecutable(administrative) ? administrative.toString() : program;
    }
}
