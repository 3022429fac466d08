package dev.blkmimic.backend.writeback;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The input is a journal's header, first slots and data. Whatever recovery accepts must be a write that was made. */
class JournalFuzzTest implements FuzzTarget {
    private static final int[][] PARTS = {{0, 64}, {4096, 96}, {36_864, 64}};

    private final Scratch scratch = new Scratch();
    private final Path file = Recovery.journalIn(scratch.folder());

    @Test
    void aDamagedJournalIsRefusedAndNeverReplayed() throws Exception {
        quickPass(1000);
    }

    @Override
    public List<byte[]> samples() throws IOException {
        try (Journal journal = Journal.create(file, 64, "a boot")) {
            for (int slot = 0; slot < 2; slot++) {
                Payload payload = new Payload();
                payload.add(new Memory(ByteBuffer.allocate(32).put(0, (byte) (slot + 1)), 0), 0, 32);
                journal.commit(slot, 512L * (slot + 1), 32 * slot, payload);
            }
        }
        byte[] whole = Files.readAllBytes(file);
        ByteArrayOutputStream sample = new ByteArrayOutputStream();
        Arrays.stream(PARTS).forEach(part -> sample.write(whole, part[0], part[1]));
        return List.of(sample.toByteArray());
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        byte[] whole = new byte[36_864 + 64];
        ByteBuffer parts = ByteBuffer.wrap(Arrays.copyOf(input, 224));
        Arrays.stream(PARTS).forEach(part -> parts.get(whole, part[0], part[1]));
        Files.write(file, whole);
        try (Journal journal = Journal.open(file)) {
            int[] slots =
                    IntStream.range(0, Journal.SLOTS).filter(journal::isPending).toArray();
            if (!journal.isFromBoot("a boot") || !Arrays.stream(slots).allMatch(journal::isSound)) {
                return false;
            }
            for (int slot : slots) {
                // Jazzer sees comparisons, so it can forge a checksum. Even then, the data must lie in the file.
                Payload payload = new Payload();
                journal.lend(slot, payload);
                assertEquals(journal.length(slot), payload.bytes());
            }
            return true;
        } catch (IOException e) {
            assertThat(e).hasMessageContaining("write-back buffer");
            return false;
        }
    }

    @AfterEach
    @Override
    public void close() {
        scratch.close();
    }
}
