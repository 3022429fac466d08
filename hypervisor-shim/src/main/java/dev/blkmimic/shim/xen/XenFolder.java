package dev.blkmimic.shim.xen;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.UUID;

/** The part of a state folder that holds the logs of rings. It also tells one daemon's devices from another's. */
record XenFolder(Path stateFolder) {
    Path path() {
        return stateFolder.resolve("xen");
    }

    /** The value of the {@code owner} node, which guests can read. */
    String owner() throws IOException {
        return UUID.nameUUIDFromBytes(stateFolder.toRealPath().toString().getBytes(UTF_8))
                .toString();
    }

    /** Marks the folder as served until the result is closed. The daemon has the state folder to itself already. */
    Closeable claim() throws IOException {
        Files.createDirectories(path());
        FileChannel lock = FileChannel.open(lockFile(), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        lock.lock();
        return lock;
    }

    boolean isServed() throws IOException {
        try (FileChannel lock = FileChannel.open(lockFile(), StandardOpenOption.READ)) {
            return lock.tryLock(0, Long.MAX_VALUE, true) == null;
        } catch (NoSuchFileException e) {
            return false;
        } catch (OverlappingFileLockException e) {
            return true;
        }
    }

    private Path lockFile() {
        return path().resolve("lock");
    }
}
