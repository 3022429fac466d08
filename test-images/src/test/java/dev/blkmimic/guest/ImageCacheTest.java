package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ImageCacheTest {
    @TempDir
    Path folder;

    @Test
    void anEntryIsMadeOnce() throws IOException {
        var cache = new ImageCache(folder);
        cache.entry("a", into -> Files.writeString(into.resolve("file"), "first"));

        Path entry = cache.entry("a", into -> Files.writeString(into.resolve("file"), "second"));

        assertThat(entry.resolve("file")).hasContent("first");
    }

    @Test
    void aFailedOrKilledBuildLeavesNothingInTheNextEntry() throws IOException {
        var cache = new ImageCache(folder);
        assertThatThrownBy(() -> cache.entry("a", into -> {
                    Files.createFile(into.resolve("half"));
                    throw new IOException("no network");
                }))
                .hasMessage("no network");
        Files.createDirectories(folder.resolve(".partial/left-by-a-killed-process"));

        assertThat(cache.entry("a", into -> {})).isEmptyDirectory();
    }
}
