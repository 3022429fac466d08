package dev.blkmimic.plugins.loge;

import static dev.blkmimic.lab.powercut.Workbench.filled;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.lab.powercut.Workbench;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import org.junit.jupiter.api.Test;

class SegmentsTest {
    private static final int SIZE = 256 << 10;

    private final Workbench bench = new Workbench(new Loge(), 1, 704 << 10);

    /** Writes each block twice, in the end with its number plus one. */
    private Stack full() throws IOException {
        bench.format("loge,size=256K");
        Stack stack = bench.open("loge");
        for (int i = 0; i < 128; i++) {
            bench.disk(stack).write(i * 37 % 64 * 4096L, filled(4096, i < 64 ? 0xee : i * 37 % 64 + 1));
        }
        bench.disk(stack).flush();
        return stack;
    }

    private void assertFull(Stack stack) throws IOException {
        for (int block = 0; block < 64; block++) {
            assertThat(bench.disk(stack).read(block * 4096L, 4096)).isEqualTo(filled(4096, block + 1));
        }
    }

    @Test
    void sortingPutsEveryBlockAfterTheOneBeforeIt() throws IOException {
        try (Stack stack = full()) {
            assertThat((Long) stack.figures().get("displaced_blocks")).isGreaterThan(32);
            bench.rest(stack);
            assertThat(stack.figures()).containsEntry("displaced_blocks", 0L);
            assertFull(stack);
        }
        int first = bench.find(0, filled(4096, 1));
        for (int block = 0; block < 64; block++) {
            assertThat(bench.find(0, filled(4096, block + 1))).isEqualTo(first + block * 4608);
        }
    }

    @Test
    void trimmingFreesSegmentsForGood() throws IOException {
        try (Stack stack = full()) {
            assertThat(bench.send(stack, Op.TRIM, 0, SIZE)).isEqualTo(Result.OK);
            bench.rest(stack);
            assertThat(stack.figures()).containsEntry("free_segments_percent", 100.0);
        }
        try (Stack stack = bench.open("loge")) {
            assertThat(bench.disk(stack).read(0, SIZE)).isEqualTo(new byte[SIZE]);
        }
    }

    @Test
    void theSegmentsAloneRebuildTheMap() throws IOException {
        full().close();
        bench.overwrite(0, Member.HEADER_BYTES, filled(8192, 0x55));
        assertThat(bench.check()).singleElement().asString().contains("checkpoint is damaged");
        bench.overwrite(0, 16 << 10, new byte[20 << 10]);
        try (Stack stack = bench.open("loge")) {
            assertFull(stack);
        }
        assertThat(bench.check()).isEmpty();
    }

    @Test
    void aDamagedBlockIsAnErrorAndNeverItsOlderSelf() throws IOException {
        bench.cutPower(full());
        bench.overwrite(0, bench.find(0, filled(4096, 1)) + 100, new byte[1]);
        assertThat(bench.check()).containsExactly("the block at byte 0 is damaged; write it again");
        try (Stack stack = bench.open("loge")) {
            bench.rest(stack);
            assertThat(bench.send(stack, Op.READ, 0, 8192)).isEqualTo(Result.IO_ERROR);
            bench.disk(stack).write(0, filled(4096, 1));
            assertFull(stack);
        }
    }

    @Test
    void afterAFailedWriteNoneIsTaken() throws IOException {
        try (Stack stack = full()) {
            bench.breakMember(0);
            assertThat(bench.send(stack, Op.WRITE, 0, 4096)).isEqualTo(Result.IO_ERROR);
            assertThat(bench.send(stack, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);
        }
        try (Stack stack = bench.open("loge")) {
            assertFull(stack);
        }
    }

    @Test
    void aCrashedDiskOfVersionOneStillRecovers() throws IOException {
        bench.load(requireNonNull(getClass().getResourceAsStream("version-1.gz")));
        try (Stack stack = bench.open("loge")) {
            assertThat(bench.disk(stack).read(0, 4096)).isEqualTo(filled(4096, 1));
            assertThat(bench.disk(stack).read(128 << 10, 4096)).isEqualTo(filled(4096, 3));
        }
    }
}
