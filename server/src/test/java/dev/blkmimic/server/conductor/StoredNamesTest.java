package dev.blkmimic.server.conductor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.server.config.StateFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Version 1 of each record. The fixtures were made from the manual's description, not by this code. */
class StoredNamesTest {
    @TempDir
    Path state;

    @Test
    void theEmptyExportNameFollowsItsDiskToAnotherName() throws IOException {
        store(
                "safety/default-exports/37a8eec1ce19687d132fe290",
                "424c4b4d494d4943000000010000000100000012612e696d67002f612e696d67006f6e654030b1cd" + "cd7a");
        DefaultExport export = new DefaultExport(new StateFolder(state), List.of("default"), Optional.empty());
        var other = new DefaultExport.Binding("b.img", "/b.img", "two@0");

        assertThat(export.choose(List.of(other), true)).isEmpty();
        assertThat(export.choose(List.of(other, new DefaultExport.Binding("c.img", "/c.img", "one@0")), true))
                .hasValue("c.img");
    }

    @Test
    void aSerialNumberStays() throws IOException {
        store(
                "safety/serials/c8400dedb363334b31bb6b07",
                "424c4b4d494d4943000000010000000100000014612d6e616d652d74682d30313233343536373839" + "5c860a34");

        assertThat(new SerialNumbers(new StateFolder(state)).of("a-name-that-is-too-long", false))
                .isEqualTo("a-name-th-0123456789");
    }

    @Test
    void aFileNameStaysWithStorageThatStillExists() throws IOException {
        store(
                "safety/names/c8ae48dc9df5df4f4e4fe21f",
                "424c4b4d494d494300000001000000010000000d2f6465762f6e756c6c006f6e653fd99501");
        DiskNames names = new DiskNames(new StateFolder(state), List.of("default"));

        assertThatThrownBy(() -> names.claim("null", false, "/vm/null", "two"))
                .hasMessageContaining("a guest of /dev/null");
    }

    private void store(String path, String hex) throws IOException {
        Files.createDirectories(state.resolve(path).getParent());
        Files.write(state.resolve(path), HexFormat.of().parseHex(hex));
    }
}
