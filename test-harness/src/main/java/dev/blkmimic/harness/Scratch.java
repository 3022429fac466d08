package dev.blkmimic.harness;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** A temporary folder whose path is short enough to hold Unix sockets (108 bytes). Closing deletes it. */
public final class Scratch implements AutoCloseable {
    private final Path folder;

    public Scratch() {
        try {
            folder = Files.createTempDirectory(Path.of("/tmp"), "bm");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public Path folder() {
        return folder;
    }

    public Path resolve(String name) {
        return folder.resolve(name);
    }

    /** Makes a sparse file of zeroes. */
    public Path sparseFile(String name, long sizeBytes) {
        try (var file = new RandomAccessFile(resolve(name).toFile(), "rw")) {
            file.setLength(sizeBytes);
            return resolve(name);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Makes a file of random bytes, the same for the same name. */
    public Path randomFile(String name, int sizeBytes) {
        byte[] bytes = new byte[sizeBytes];
        new SplittableRandom(name.hashCode()).nextBytes(bytes);
        try {
            return Files.write(resolve(name), bytes);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        try (Stream<Path> paths = Files.walk(folder)) {
            for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.deleteIfExists(path);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
