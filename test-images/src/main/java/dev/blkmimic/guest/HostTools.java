package dev.blkmimic.guest;

import java.io.File;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs the host's programs that build images. */
final class HostTools {
    private static final Duration LIMIT = Duration.ofMinutes(15);

    private HostTools() {}

    /** Runs a command in a folder and returns its standard output. A failure carries its last line of errors. */
    static String run(Path folder, List<String> command) throws IOException {
        try (var output = new WorkFolder()) {
            Process process = start(new ProcessBuilder(command)
                    .directory(folder.toFile())
                    .redirectOutput(output.resolve("out").toFile())
                    .redirectError(output.resolve("err").toFile()));
            try {
                if (!exitsWithin(process, LIMIT)) {
                    throw new IOException(command.get(0) + " did not finish in " + LIMIT.toMinutes() + " minutes");
                }
            } finally {
                process.destroyForcibly();
            }
            if (process.exitValue() != 0) {
                throw new IOException(String.join(" ", command) + " failed: " + lastLines(output.resolve("err"), 1));
            }
            return read(output.resolve("out"));
        }
    }

    /** Starts a process with no input, in the C locale so that its output can be parsed. */
    static Process start(ProcessBuilder builder) throws IOException {
        String program = builder.command().get(0);
        // Debian keeps depmod and modprobe off an ordinary user's PATH.
        Path administrative = Path.of("/sbin").resolve(program);
        List<String> command = new ArrayList<>(builder.command());
        command.set(0, Files.isExecutable(administrative) ? administrative.toString() : program);
        builder.environment().put("LC_ALL", "C");
        try {
            return builder.command(command).redirectInput(new File("/dev/null")).start();
        } catch (IOException e) {
            throw new IOException(
                    "cannot run " + program + "; guests need Debian with qemu-system-x86, kmod and cpio", e);
        }
    }

    static boolean exitsWithin(Process process, Duration limit) throws InterruptedIOException {
        try {
            return process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted while waiting for process " + process.pid());
        }
    }

    /** A file's text; empty if nothing has made the file yet. */
    static String read(Path file) throws IOException {
        return Files.exists(file) ? new String(Files.readAllBytes(file), StandardCharsets.UTF_8) : "";
    }

    static String lastLines(Path file, int count) throws IOException {
        List<String> lines = read(file).lines().filter(line -> !line.isBlank()).toList();
        return String.join("\n", lines.subList(Math.max(0, lines.size() - count), lines.size()));
    }
}
