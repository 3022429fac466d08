package dev.blkmimic.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** A background process with captured output. Closing kills it and its descendants, and so does the JVM's exit. */
public final class Running implements AutoCloseable {
    private static final Set<Running> UNCLOSED = ConcurrentHashMap.newKeySet();

    static {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> UNCLOSED.forEach(Running::close)));
    }

    // Files rather than pipes: nothing has to drain them, and they survive the process's death.
    private final Scratch output = new Scratch();
    private final String command;
    private final Duration limit;
    private final Process process;

    Running(ProcessBuilder builder, Duration limit) throws IOException {
        this.command = String.join(" ", builder.command());
        this.limit = limit;
        try {
            process = builder.redirectOutput(output.resolve("out").toFile())
                    .redirectError(output.resolve("err").toFile())
                    .start();
        } catch (IOException e) {
            output.close();
            throw e;
        }
        UNCLOSED.add(this);
    }

    public long pid() {
        return process.pid();
    }

    public boolean isAlive() {
        return process.isAlive();
    }

    /** Standard output so far. */
    public String stdout() {
        return read("out");
    }

    /** Standard error so far. */
    public String stderr() {
        return read("err");
    }

    /** Writes a line to standard input. */
    public void type(String line) {
        try {
            process.getOutputStream().write((line + "\n").getBytes(StandardCharsets.UTF_8));
            process.getOutputStream().flush();
        } catch (IOException e) {
            throw failure("stopped reading its input");
        }
    }

    /** Waits for a condition, and fails with the process's output if it exits first or the limit passes. */
    public void await(String what, BooleanSupplier condition) {
        if (!Await.holdsWithin(limit, () -> !isAlive() || condition.getAsBoolean())) {
            throw failure("went " + limit.toSeconds() + " s without " + what);
        }
        if (!isAlive() && !condition.getAsBoolean()) {
            throw failure("exited with code " + process.exitValue() + " without " + what);
        }
    }

    public void awaitStdout(String text) {
        await("printing \"" + text + "\"", () -> stdout().contains(text));
    }

    /** Ends standard input and waits for the process to exit. */
    public Outcome awaitExit() {
        try {
            process.getOutputStream().close();
            if (!process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
                throw failure("did not exit within " + limit.toSeconds() + " s");
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw failure("was still running when the test was interrupted");
        }
        return new Outcome(command, process.exitValue(), stdout(), stderr());
    }

    /** Sends a signal by name, such as {@code STOP}, and does not wait. */
    public void signal(String name) {
        if (!isAlive()) {
            throw failure("had exited before SIG" + name);
        }
        Tool.of("bash", "-c", "kill -s \"$1\" \"$2\"", "kill", name, pid()).succeed();
    }

    /** Sends SIGTERM and waits. */
    public Outcome terminate() {
        process.toHandle().destroy();
        return awaitExit();
    }

    /** Sends SIGKILL and waits. */
    public Outcome kill() {
        process.toHandle().destroyForcibly();
        return awaitExit();
    }

    @Override
    public void close() {
        if (UNCLOSED.remove(this)) {
            List<ProcessHandle> descendants = isAlive() ? process.descendants().toList() : List.of();
            descendants.forEach(ProcessHandle::destroyForcibly);
            process.destroyForcibly().onExit().join();
            output.close();
        }
    }

    private AssertionError failure(String what) {
        return new AssertionError(
                command + "\n" + what + "\nstandard output:\n" + stdout() + "\nstandard error:\n" + stderr());
    }

    private String read(String name) {
        try {
            return new String(Files.readAllBytes(output.resolve(name)), StandardCharsets.UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
