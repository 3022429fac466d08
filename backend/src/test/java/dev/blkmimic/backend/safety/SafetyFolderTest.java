package dev.blkmimic.backend.safety;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.backend.writeback.Recovery;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Optional;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The fixtures were made from the manual's description of the formats, not by this code. */
class SafetyFolderTest {
    private static final String SOURCE = "/no-such-folder/a.img";
    private static final DeviceIdentity IMAGE = new DeviceIdentity("inode:12", "abc", 77, 0);

    @TempDir
    Path state;

    @BeforeEach
    void storeVersionOne() throws IOException {
        store(
                "safety/devices/one/identity.v1",
                "424c4b4d494d494300000001000000010000003a0000000000001000000000000000004d00000000"
                        + "00000000696e6f64653a313200616263002f6e6f2d737563682d666f6c6465722f612e696d679ebe" + "02bc");
        store("safety/devices/one/flush-fault.v1", "424c4b4d494d49430000000100000001000000010119935e87");
        store(
                "safety/sources/0443477d2b81143be58b27b8",
                "424c4b4d494d49430000000100000001000000152f6e6f2d737563682d666f6c6465722f612e696d" + "67ff5d895b");
    }

    @Test
    void versionOneIsRead() throws IOException {
        SafetyFolder safety = new SafetyFolder(state);

        assertThat(safety.hasServed(SOURCE)).isTrue();
        assertThat(safety.lastSize("/renamed.img", IMAGE)).hasValue(4096);
        assertThat(isFaulted("/renamed.img", IMAGE)).isTrue();
    }

    @Test
    void aFileSystemThatIsNumberedAnewKeepsItsImagesFault() throws IOException {
        assertThat(isFaulted(SOURCE, new DeviceIdentity("inode:12", "def", 77, 0)))
                .isTrue();
    }

    @Test
    void aCloneOfTheFileSystemAndALaterFileWithTheInodeAreOtherDevices() throws IOException {
        assertThat(isFaulted("/clone/a.img", new DeviceIdentity("inode:12", "def", 77, 0)))
                .isFalse();
        assertThat(isFaulted(SOURCE, new DeviceIdentity("inode:12", "abc", 78, 0)))
                .isFalse();
    }

    @Test
    void aJournalOfVersionTwoTellsWhenItsWriterWasLastAlive() throws IOException {
        byte[] boot = Files.readString(Path.of("/proc/sys/kernel/random/boot_id"))
                .strip()
                .getBytes(UTF_8);
        CRC32C crc = new CRC32C();
        crc.update(boot);
        ByteBuffer journal = ByteBuffer.allocate(64 << 10).order(ByteOrder.LITTLE_ENDIAN);
        journal.put("BLKMIMWB".getBytes(UTF_8))
                .putInt(2)
                .putInt((int) crc.getValue())
                .put(boot);
        journal.putLong(64, 0x01a3185c500049ffL).putInt(4096, 1);
        Files.write(state.resolve("write-back.journal"), journal.array());

        assertThat(Recovery.inspect(state)).hasValue(new Recovery.Pending(1, 1_800_000_000_000L));
    }

    private boolean isFaulted(String source, DeviceIdentity identity) throws IOException {
        StorageFacts facts =
                new StorageFacts(source, identity, "file:" + source + "#12", 4096, false, Optional.empty());
        try (DeviceSafety device = new SafetyFolder(state).claim(facts, JournalChoice.ASK)) {
            return device.flushFault().wasSet();
        }
    }

    private void store(String path, String hex) throws IOException {
        Files.createDirectories(state.resolve(path).getParent());
        Files.write(state.resolve(path), HexFormat.of().parseHex(hex));
    }
}
