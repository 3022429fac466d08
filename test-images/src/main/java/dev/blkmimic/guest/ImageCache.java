package dev.blkmimic.guest;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;

/** Folders that are slow to make, kept by name. An entry is whole or absent, and never changes once it is there. */
public record ImageCache(Path folder) {
    /** Fills an empty folder. It must not use the cache. */
    @FunctionalInterface
    public interface Recipe {
        void fill(Path folder) throws IOException;
    }

    public ImageCache {
        folder = folder.toAbsolutePath();
    }

    /** {@code $XDG_CACHE_HOME/blkmimic}, or else {@code ~/.cache/blkmimic}. */
    public static ImageCache ofUser() {
        Path base = Path.of(System.getenv().getOrDefault("XDG_CACHE_HOME", ""));
        return new ImageCache(
                (base.isAbsolute() ? base : Path.of(System.getProperty("user.home"), ".cache")).resolve("blkmimic"));
    }

    /** Returns the entry, which the recipe makes first if no thread or process has. */
    public Path entry(String name, Recipe recipe) throws IOException {
        Path entry = folder.resolve(name);
        if (Files.isDirectory(entry)) {
            return entry;
        }
        Files.createDirectories(folder);
        // A file lock keeps out other processes only.
        synchronized (ImageCache.class) {
            try (var lock =
                    FileChannel.open(folder.resolve(".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                lock.lock();
                if (!Files.isDirectory(entry)) {
                    make(entry, recipe);
                }
            }
        }
        return entry;
    }

    private void make(Path entry, Recipe recipe) throws IOException {
        Path partial = folder.resolve(".partial");
        // A killed process may have left one.
        new WorkFolder(partial).close();
        try (var work = new WorkFolder(Files.createDirectory(partial))) {
            recipe.fill(work.path());
            Files.move(work.path(), entry, StandardCopyOption.ATOMIC_MOVE);
        }
    }
}
