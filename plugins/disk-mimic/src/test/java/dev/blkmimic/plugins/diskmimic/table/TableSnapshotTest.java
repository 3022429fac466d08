package dev.blkmimic.plugins.diskmimic.table;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class TableSnapshotTest {
    @Test
    void aSnapshotShowsNoLaterTiming() {
        var table = new DistanceTable(new TableSettings(1 << 20, Summary.MEAN, true), new SplittableRandom(1));
        table.record(Transition.READ_AFTER_READ, 8192, 4096, 3_000_000);
        byte[] before = table.snapshot().get();
        Supplier<byte[]> snapshot = table.snapshot();

        table.record(Transition.READ_AFTER_READ, 8192, 4096, 5_000_000);
        table.record(Transition.READ_AFTER_READ, 65_536, 4096, 4_000_000);

        assertThat(snapshot.get()).isEqualTo(before);
        assertThat(table.snapshot().get()).isNotEqualTo(before);
    }
}
