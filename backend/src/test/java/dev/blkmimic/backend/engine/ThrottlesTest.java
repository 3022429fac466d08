package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** In virtual time. */
class ThrottlesTest {
    private static final long SECOND = 1_000_000_000;

    private final Rig rig = new Rig(new DeviceInfo(Rig.DEVICE_BYTES, 1, 0, 8, false, false), 1, new MemoryStore());
    private final Disk capped = rig.engine.addDisk("capped", 0, 2048, false);
    private final Disk free = rig.engine.addDisk("free", 2048, 2048, false);

    @ParameterizedTest
    @CsvSource({"10, 0, 10", "0, 400, 4", "10, 400, 4", "2, 400, 2"})
    void theTighterCapSetsTheRateAndOtherDisksDoNotWait(long requests, long bytes, double expectedPerSecond) {
        rig.engine.throttles().cap(capped, requests, bytes);
        rig.perform(free, Op.READ, 0, 1);
        long startNanos = rig.time.nanos();
        List<Rig.Asked> all = IntStream.range(0, 100)
                .mapToObj(i -> rig.offer(capped, Op.WRITE, 0, 100))
                .toList();
        Rig.Asked other = rig.offer(free, Op.READ, 0, 100);

        assertThat(rig.time.runUntil(() -> capped.inFlight() == 0)).isTrue();

        assertThat(100.0 * SECOND / (rig.time.nanos() - startNanos)).isCloseTo(expectedPerSecond, withinPercentage(3));
        assertThat(all).allMatch(write -> write.results.equals(List.of(Result.OK)));
        assertThat(all).extracting(write -> write.waitedNanos).isSorted();
        assertThat(other.waitedNanos).isLessThan(Rig.DEADLINE_NANOS);
    }

    @ParameterizedTest
    @CsvSource({"1, 3072", "1048576, 256"})
    void aCapHoldsWhatItsDiskHasRoomForOr256MiBAndThenPushesBack(int bytes, int held) {
        rig.engine.throttles().cap(capped, 1, 0);
        rig.perform(capped, Op.READ, 0, 1);
        Memory shared = new Memory(ByteBuffer.allocate(bytes), 0);
        long taken = Stream.generate(() -> {
                    Rig.Asked read = rig.new Asked(Op.READ, 0, 0);
                    read.prepare(Op.READ, 0, bytes);
                    read.payload().add(shared, 0, bytes);
                    return read;
                })
                .limit(10_000)
                .takeWhile(capped::offer)
                .count();

        assertThat(taken).isEqualTo(held);
        assertThat(free.offer(rig.new Asked(Op.READ, 0, 1))).isTrue();
    }

    @Test
    void aStopDoesNotWaitForTheCap() {
        rig.engine.throttles().cap(capped, 1, 0);
        IntStream.range(0, 2000).forEach(i -> rig.offer(capped, Op.READ, i, 1));
        rig.engine.drain();

        assertThat(rig.time.runUntil(() -> capped.inFlight() == 0)).isTrue();
        assertThat(rig.time.nanos()).isLessThan(100 * SECOND);
    }
}
