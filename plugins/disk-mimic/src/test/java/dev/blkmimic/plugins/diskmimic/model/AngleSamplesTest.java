package dev.blkmimic.plugins.diskmimic.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;

class AngleSamplesTest {
    @Test
    void aSnapshotShowsNoLaterChange() {
        AngleSamples samples = new AngleSamples(1L << 30);
        for (long offset = 0; offset < 1L << 30; offset += 1 << 22) {
            samples.seek(offset);
            samples.insert(offset, 0.25);
        }
        byte[] before = bytesOf(samples.snapshot());
        AngleSamples.Snapshot snapshot = samples.snapshot();

        samples.seek(0);
        samples.turn(0, 0.5);
        samples.seek(1L << 28);
        samples.remove(0);
        samples.seek((1L << 29) + 512);
        samples.insert((1L << 29) + 512, 0.5);

        assertThat(bytesOf(snapshot)).isEqualTo(before);
        assertThat(bytesOf(samples.snapshot())).isNotEqualTo(before);
    }

    private static byte[] bytesOf(AngleSamples.Snapshot snapshot) {
        ByteBuffer out = ByteBuffer.allocate(snapshot.storedBytes());
        snapshot.write(out);
        return out.array();
    }
}
