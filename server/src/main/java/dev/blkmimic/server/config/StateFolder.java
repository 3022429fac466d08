package dev.blkmimic.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Comparator;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** The folder that holds a daemon's sockets, its safety state and what it has learned. One daemon uses it at a time. */
public record StateFolder(Path path) {
    /** Closing a second descriptor of the lock file would release this process's lock, so none is opened. */
    private static final Set<Path> CLAIMED = ConcurrentHashMap.newKeySet();

    private static final String SCRATCH = "volatile";

    /** The user's own, by the XDG convention. */
    public static StateFolder ofUser() {
        String stateHome = Objects.requireNonNullElse(System.getenv("XDG_STATE_HOME"), "");
        String home = Objects.requireNonNullElse(System.getenv("HOME"), "");
        Path base = stateHome.startsWith("/")
                ? Path.of(stateHome)
                : Path.of(home.isEmpty() ? System.getProperty("user.home") : home, ".local", "state");
        return new StateFolder(base.resolve("blkmimic"));
    }

    public Path controlSocket() {
        return path.resolve("control.sock");
    }

    public Path nbdSocket() {
        return path.resolve("nbd.sock");
    }

    public Path defaultImage() {
        return path.resolve("disk.img");
    }

    /** Where the live changes to one configuration are kept. */
    public Path changesOf(String configuration) {
        return path.resolve("changes")
                .resolve(UUID.nameUUIDFromBytes(configuration.getBytes(UTF_8)).toString())
                .resolve("changes");
    }

    /** The name of a folder for files that mean nothing once the daemon has ended. */
    public Path newScratchFolder() {
        return path.resolve(SCRATCH).resolve(UUID.randomUUID().toString());
    }

    /** Makes the folder, for its owner only, if it is missing, and locks it until the result is closed. */
    public Closeable claim() throws IOException {
        if (!Files.isDirectory(path)) {
            Files.createDirectories(
                    path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        }
        Path real = path.toRealPath();
        if (!CLAIMED.add(real)) {
            throw inUse();
        }
        FileChannel lock;
        try {
            lock = FileChannel.open(path.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        } catch (IOException e) {
            CLAIMED.remove(real);
            throw e;
        }
        Closeable claim = () -> {
            lock.close();
            CLAIMED.remove(real);
        };
        try {
            if (lock.tryLock() == null) {
                throw inUse();
            }
            clearScratch();
        } catch (IOException e) {
            claim.close();
            throw e;
        }
        return claim;
    }

    private IOException inUse() {
        return new IOException("another blkmimic is using the state folder " + path
                + "; stop it, or give this one its own with --state");
    }

    private void clearScratch() throws IOException {
        if (Files.isDirectory(path.resolve(SCRATCH))) {
            try (Stream<Path> entries = Files.walk(path.resolve(SCRATCH))) {
                for (Path entry : entries.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(entry);
                }
            }
        }
    }
}
