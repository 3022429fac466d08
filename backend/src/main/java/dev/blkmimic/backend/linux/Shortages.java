package dev.blkmimic.backend.linux;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Recognises a failure whose real cause is that the process has run out of something: descriptors, heap, threads or
 * address space. Such a failure strikes anywhere, so the advice of the code that it hits would be wrong. Any thread may
 * use this class.
 */
public final class Shortages {
    private static final int ENFILE = 23;
    private static final int EMFILE = 24;
    private static final int MAX_CAUSES = 8;

    // Both are worded in advance, while there is still a descriptor and some heap to do it with.
    private static final String DESCRIPTORS = "the process has too few file descriptors" + descriptorLimit()
            + "; raise the limit with 'ulimit -n', or with LimitNOFILE= in a systemd unit";
    private static final Optional<String> HEAP =
            Optional.of("the Java heap of " + (Runtime.getRuntime().maxMemory() >> 20)
                    + " MiB is too small; raise it, as in BLKMIMIC_JAVA_OPTS=-Xmx"
                    + Math.max(256, 4 * Long.highestOneBit(Runtime.getRuntime().maxMemory() >> 20)) + "m");

    private static final String SYSTEM_FILES = "the host has too many open files; raise the sysctl fs.file-max";

    private Shortages() {}

    /** Call this at the start of the process, so that the advice is ready when it is needed. */
    public static void prepare() {}

    /** One line for any failure: the shortage behind it with its cure, or else the exception itself. */
    public static String describe(Throwable failure) {
        return behind(failure).orElseGet(failure::toString);
    }

    /** The shortage that caused a failure, with its cure. */
    public static Optional<String> behind(Throwable failure) {
        Throwable cause = failure;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            String message = String.valueOf(cause.getMessage());
            if (cause instanceof OutOfMemoryError) {
                return memory(message);
            } else if (cause instanceof ErrnoException call
                    && behind(call.errno()).isPresent()) {
                return behind(call.errno());
            } else if (message.contains("Too many open files")) {
                // The JDK, the dynamic linker and libraries give only the text of strerror.
                return behind(message.contains("Too many open files in system") ? ENFILE : EMFILE);
            }
        }
        return Optional.empty();
    }

    /** Like {@link #behind(Throwable)}, for code that hides why it could not open a file, as class loaders do. */
    public static Optional<String> behindOrNow(Throwable failure) {
        return behind(failure).or(Shortages::tryToOpen);
    }

    /** The shortage that an errno stands for, with its cure. */
    public static Optional<String> behind(int errno) {
        return errno == EMFILE
                ? Optional.of(DESCRIPTORS)
                : errno == ENFILE ? Optional.of(SYSTEM_FILES) : Optional.empty();
    }

    /** Like {@code strerror}, but a shortage comes with its cure. */
    public static String describe(int errno) {
        return behind(errno).orElseGet(() -> Linux.C.strerror(errno));
    }

    private static Optional<String> tryToOpen() {
        // Two, because the failed step may have closed one since.
        try (InputStream first = new FileInputStream("/dev/null");
                InputStream second = new FileInputStream("/dev/null")) {
            var unused = first.available() + second.available();
            return Optional.empty();
        } catch (IOException e) {
            return behind(e);
        }
    }

    private static Optional<String> memory(String message) {
        if (message.contains("native thread")) {
            return Optional.of("the process cannot start another thread;"
                    + " raise the limit with 'ulimit -u', or with TasksMax= in a systemd unit");
        } else if (message.contains("Metaspace") || message.contains("class space")) {
            return Optional.of("Java has no room for more classes; raise -XX:MaxMetaspaceSize in BLKMIMIC_JAVA_OPTS");
        } else if (message.contains("direct buffer")) {
            return Optional.of(
                    "Java has no room for more buffers; raise -XX:MaxDirectMemorySize in BLKMIMIC_JAVA_OPTS");
        } else if (message.startsWith(NativeMemory.CANNOT_MAP)) {
            return Optional.of("the process " + message
                    + " of memory; free some, or raise 'ulimit -v' or the sysctl vm.max_map_count");
        }
        return HEAP;
    }

    private static String descriptorLimit() {
        try {
            return Files.readAllLines(Path.of("/proc/self/limits")).stream()
                    .filter(line -> line.startsWith("Max open files"))
                    .map(line -> " (" + line.split(" {2,}", -1)[1] + ")")
                    .findFirst()
                    .orElse("");
        } catch (IOException e) {
            return "";
        }
    }
}
