package dev.blkmimic.backend.state;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FolderStoreTest {
    /** Version 7 of the content "hello", with a checksum from another implementation of CRC-32C. */
    private static final byte[] FIXTURE = HexFormat.of()
            .parseHex("424c4b4d494d4943" + "00000001" + "00000007" + "00000005" + "68656c6c6f" + "2027d16f");

    /** The start of the SHA-256 of "abc", the identity used here. */
    private static final String DEVICE_FOLDER = "devices/ba7816bf8f01cfea414140de";

    @TempDir
    Path state;

    @Test
    void theLastSaveIsStoredInTheFixturesFormat() {
        try (var store = new FolderStore(state, "abc")) {
            store.save("model", 7, new byte[1000]);
            store.save("model", 7, "hello".getBytes(UTF_8));
            assertThat(store.load("model", 7)).contains(UTF_8.encode("hello"));
        }
        assertThat(record()).hasBinaryContent(FIXTURE);
        assertThat(state.resolve(DEVICE_FOLDER).toFile().list()).containsExactly("model.v7");
    }

    @Test
    void theFixtureIsReadOnlyByItsDeviceAndVersion() throws IOException {
        place(FIXTURE);
        try (var store = new FolderStore(state, "abc");
                var other = new FolderStore(state, "abd")) {
            assertThat(store.load("model", 8)).isEmpty();
            assertThat(other.load("model", 7)).isEmpty();
            assertThat(store.load("model", 7)).contains(UTF_8.encode("hello"));
        }
    }

    @Test
    void aRecordWithAnyByteWrongOrMissingIsSetAside() throws IOException {
        try (var store = new FolderStore(state, "abc")) {
            for (int i = 0; i < FIXTURE.length; i++) {
                byte[] flipped = FIXTURE.clone();
                flipped[i] ^= 1;
                for (byte[] damaged : List.of(flipped, Arrays.copyOf(FIXTURE, i))) {
                    place(damaged);
                    assertThat(store.load("model", 7)).isEmpty();
                    assertThat(record()).doesNotExist();
                    assertThat(record().resolveSibling("model.v7.damaged")).hasBinaryContent(damaged);
                }
            }
        }
    }

    @Test
    void aNameCannotLeaveTheFolder() {
        try (var store = new FolderStore(state, "abc")) {
            assertThatThrownBy(() -> store.save("../model", 1, new byte[1]))
                    .isInstanceOf(IllegalArgumentException.class);
        }
    }

    private Path record() {
        return state.resolve(DEVICE_FOLDER).resolve("model.v7");
    }

    private void place(byte[] content) throws IOException {
        Files.createDirectories(record().getParent());
        Files.write(record(), content);
    }
}
