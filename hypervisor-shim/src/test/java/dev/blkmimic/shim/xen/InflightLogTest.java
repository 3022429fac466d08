package dev.blkmimic.shim.xen;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a successor finds after a death at each step. */
class InflightLogTest {
    private static final RingOffer RING = new RingOffer(List.of(8), 7, Abi.BITS_64);

    @TempDir
    private Path folder;

    @Test
    void aResponseIsOwedUntilItIsPublished() throws IOException {
        Path file = folder.resolve("log");
        try (InflightLog log = InflightLog.create(file, RING, 4, -1)) {
            log.taken(3, request(1));
            log.taken(0, request(2));
            log.answering(0, -1);
        }
        Path copy = Files.copy(file, folder.resolve("copy"));
        assertThat(recover(file, -1)).containsExactly(3, 0);
        assertThat(recover(copy, 0)).containsExactly(3);
    }

    @Test
    void version1IsReadAndARequestThatTheHeaderDoesNotCountIsLeftOnTheRing() throws IOException {
        Path file = Files.write(folder.resolve("log"), version1());
        assertThat(recover(file, 5)).containsExactly(1);
        assertThat(InflightLog.open(file, new RingOffer(List.of(9), 7, Abi.BITS_64), 4))
                .isEmpty();
    }

    @Test
    void aDamagedRequestIsNotRun() throws IOException {
        byte[] bytes = version1();
        bytes[256 + 40] ^= 1;
        Path file = Files.write(folder.resolve("log"), bytes);
        assertThatThrownBy(() -> recover(file, 5)).hasMessageContaining("damaged");
    }

    /** Request 5 is in entry 1. Request 6 is in entry 2, and the writer died before it counted that. */
    private static byte[] version1() {
        return ByteBuffer.allocate(5 * 128)
                .put(0, HexFormat.of().parseHex("424c4b4d58454e52" + "01000000" + "799dbcca" + "06000000"))
                .put(256, HexFormat.of().parseHex("01000000" + "05000000" + "00000000" + "cb1a2042" + "01"))
                .put(384, HexFormat.of().parseHex("01000000" + "06000000" + "00000000" + "cb1a2042" + "01"))
                .array();
    }

    private static List<Integer> recover(Path file, int published) throws IOException {
        try (InflightLog log = InflightLog.open(file, RING, 4).orElseThrow()) {
            return log.recover(published);
        }
    }

    private static byte[] request(int firstByte) {
        return Arrays.copyOf(new byte[] {(byte) firstByte}, Abi.MAX_SLOT_BYTES);
    }
}
