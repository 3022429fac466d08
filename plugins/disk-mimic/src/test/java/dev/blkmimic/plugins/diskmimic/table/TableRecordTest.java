package dev.blkmimic.plugins.diskmimic.table;

import static dev.blkmimic.plugins.diskmimic.table.Transition.READ_AFTER_READ;
import static dev.blkmimic.plugins.diskmimic.table.Transition.WRITE_AFTER_WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.state.MemoryStore;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class TableRecordTest {
    private static final long MIB = 1 << 20;

    /** Written from the documented layout: reads of 2 and 4 ms at -8 KiB, and a write of 1 ms at 2 MiB. */
    private static final byte[] VERSION_1 = HexFormat.of().parseHex("""
                    0000000000000003
                    0000000000000000 0000000000000000 0000000000000000 0000000000000000
                    0002 0084 0002 4a371b00 45800000 0314 0001 49742400 45800000
                    00000001 fffffffe 02 4a371b00 03e8 01f4
                    00000000
                    00000000
                    00000001 00000200 01 49742400 00fa
                    """.replaceAll("\\s", ""));

    private final MemoryStore store = new MemoryStore();

    @Test
    void writesVersion1() {
        DistanceTable table = load(4 * MIB, Summary.MEAN);
        table.record(READ_AFTER_READ, -8192, 4096, 2_000_000);
        table.record(READ_AFTER_READ, -8192, 4096, 4_000_000);
        table.record(WRITE_AFTER_WRITE, 2 * MIB, 4096, 1_000_000);
        TableRecord.save(store, table);
        assertThat(store.load("distance-table", 1).orElseThrow().array()).isEqualTo(VERSION_1);
    }

    @Test
    void readsVersion1UnderAnySettings() {
        store.save("distance-table", 1, VERSION_1);
        assertThat(load(4 * MIB, Summary.MEAN).predictNanos(READ_AFTER_READ, -8192))
                .isEqualTo(3e6);
        assertThat(load(4 * MIB, Summary.MEAN).predictNanos(WRITE_AFTER_WRITE, 2 * MIB))
                .isEqualTo(1e6);
        assertThat(load(MIB, Summary.MAXIMUM).predictNanos(READ_AFTER_READ, -8192))
                .isEqualTo(4e6);
        assertThat(load(MIB, Summary.MEAN).predictNanos(WRITE_AFTER_WRITE, 2 * MIB))
                .isNaN();
    }

    @Test
    void estimatesComeBackWithTheTimings() {
        DistanceTable table = load(MIB, Summary.MEAN);
        for (int point = 1; point <= 3; point++) {
            table.record(READ_AFTER_READ, point * 8192L, 4096, point * 1_000_000L);
        }
        TableRecord.save(store, table);
        assertThat(load(MIB, Summary.MEAN).predictNanos(READ_AFTER_READ, 12_288))
                .isEqualTo(1.5e6);
    }

    @Test
    void aRecordOfTheWrongLengthIsLearnedAgain() {
        for (int length : new int[] {0, 45, VERSION_1.length - 1, VERSION_1.length + 1}) {
            store.save("distance-table", 1, Arrays.copyOf(VERSION_1, length));
            DistanceTable table = load(MIB, Summary.MEAN);
            assertThat(table.timings()).isZero();
            assertThat(table.predictNanos(READ_AFTER_READ, -8192)).isNaN();
        }
    }

    private DistanceTable load(long reachBytes, Summary summary) {
        return TableRecord.load(store, new TableSettings(reachBytes, summary, true), new SplittableRandom(1));
    }
}
