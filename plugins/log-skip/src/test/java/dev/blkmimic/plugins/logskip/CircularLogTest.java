package dev.blkmimic.plugins.logskip;

import static dev.blkmimic.lab.powercut.Workbench.filled;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.layout.Label;
import dev.blkmimic.backend.layout.RawExport;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.lab.powercut.Workbench;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class CircularLogTest {
    private static final int SIZE = 256 << 10;
    private static final int LOG_OFFSET = SIZE + Member.HEADER_BYTES;
    private static final int HOME = 128 << 10;

    private final Workbench bench = new Workbench(new LogSkip(), 1, 576 << 10);

    private Stack fresh() throws IOException {
        bench.format("log-skip,size=256K,log=256K");
        return bench.open("log-skip,skip=off");
    }

    private byte[] read(String spec, long offset) throws IOException {
        try (Stack stack = bench.open(spec)) {
            return bench.disk(stack).read(offset, 4096);
        }
    }

    @Test
    void aWriteGoesToTheLogFirstAndHomeInIdleTime() throws IOException {
        try (Stack stack = fresh()) {
            bench.disk(stack).write(HOME, filled(4096, 7));
            assertThat(bench.find(0, filled(4096, 7))).isGreaterThan(LOG_OFFSET);
            bench.rest(stack);
            assertThat(bench.find(0, filled(4096, 7))).isEqualTo(HOME);
            assertThat(stack.figures()).containsEntry("log_fill_percent", 0.0);
        }
    }

    @Test
    void aFullLogSlowsWritersAndFailsNone() throws IOException {
        try (Stack stack = fresh()) {
            for (int i = 0; i < 200; i++) {
                bench.disk(stack).write(i % 4 * (64L << 10), filled(64 << 10, i));
                bench.disk(stack).flush();
            }
            assertThat(stack.figures()).containsEntry("logged_writes", 200L);
            assertThat(bench.disk(stack).read(192 << 10, 64 << 10)).isEqualTo(filled(64 << 10, 199));
        }
    }

    @Test
    void aRecordForgedWithTheLogsOwnIdIsNeverReplayed() throws IOException {
        Stack stack = fresh();
        // The guest's first write lands behind one header at the start of the log, and holds the record after it.
        UUID id = Label.decode(ByteBuffer.wrap(bench.bytes(0), 0, Label.BYTES).slice())
                .orElseThrow()
                .id();
        Memory image = new Memory(ByteBuffer.allocate(16 << 10), 0);
        Io victim = new Io(Op.WRITE, HOME, 4096, result -> {});
        victim.payload().add(new Memory(ByteBuffer.wrap(filled(4096, 0x66)), 0), 0, 4096);
        new RecordFormat(image, id, 512).compose(2, 512, 1, List.of(victim));
        byte[] forged = new byte[8192];
        image.bytes().get(512, forged);
        bench.disk(stack).write(0, forged);
        bench.cutPower(stack);
        assertThat(bench.find(0, Arrays.copyOfRange(forged, 8, 8192))).isEqualTo(LOG_OFFSET + 512 + 8);

        try (Stack again = bench.open("log-skip")) {
            assertThat(bench.disk(again).read(HOME, 4096)).isEqualTo(new byte[4096]);
            assertThat(bench.disk(again).read(0, 8192)).isEqualTo(forged);
        }
    }

    @Test
    void aTornLastRecordIsDroppedAndAnEarlierOneIsDamage() throws IOException {
        Stack stack = fresh();
        for (int i = 1; i <= 3; i++) {
            bench.disk(stack).write(i * 4096L, filled(4096, i));
        }
        bench.cutPower(stack);
        bench.overwrite(0, bench.find(0, filled(4096, 3)), new byte[512]);
        assertThat(bench.check()).isEmpty();
        bench.overwrite(0, bench.find(0, filled(4096, 1)), new byte[512]);
        assertThatThrownBy(() -> bench.open("log-skip")).hasMessageContaining("salvage=on");

        assertThat(read("log-skip,salvage=on", 2 * 4096)).isEqualTo(filled(4096, 2));
        assertThat(read("log-skip", 3 * 4096)).isEqualTo(new byte[4096]);
    }

    @Test
    void afterAFailedWriteNoneIsTaken() throws IOException {
        try (Stack stack = fresh()) {
            bench.disk(stack).write(0, filled(4096, 7));
            bench.breakMember(0);
            assertThat(bench.send(stack, Op.WRITE, 4096, 4096)).isEqualTo(Result.IO_ERROR);
            assertThat(bench.send(stack, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);
            assertThat(stack.faults()).hasSize(1);
        }
        assertThat(read("log-skip", 0)).isEqualTo(filled(4096, 7));
    }

    @Test
    void drainingLeavesTheRawImageAndCanBeTakenUpAgainWithoutTheAnchor() throws IOException {
        byte[] image = new byte[SIZE];
        new SplittableRandom(1).nextBytes(image);
        byte[] label;
        try (Stack stack = fresh()) {
            bench.disk(stack).write(0, image);
            label = Arrays.copyOf(bench.bytes(0), Label.BYTES);
            RawExport.inPlace(stack, bench.host().waiter());
        }
        assertThat(Arrays.copyOf(bench.bytes(0), SIZE)).isEqualTo(image);

        // As if the power had failed before the last sector.
        bench.overwrite(0, 0, label);
        try (Stack stack = bench.open("log-skip")) {
            RawExport.inPlace(stack, bench.host().waiter());
        }
        assertThat(Arrays.copyOf(bench.bytes(0), SIZE)).isEqualTo(image);
    }

    @Test
    void aCrashedDiskOfVersionOneStillRecovers() throws IOException {
        bench.load(requireNonNull(getClass().getResourceAsStream("version-1.gz")));
        assertThat(read("log-skip", 0)).isEqualTo(filled(4096, 1));
        assertThat(read("log-skip", HOME)).isEqualTo(filled(4096, 3));
    }
}
