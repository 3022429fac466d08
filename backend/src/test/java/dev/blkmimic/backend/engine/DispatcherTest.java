package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

final class DispatcherTest {
    private static final long SERVICE_NANOS = 1_000_000;
    private static final DeviceInfo INFO = new DeviceInfo(Rig.DEVICE_BYTES, 1, 0, 64, false, false);

    private final MemoryStore store = new MemoryStore();
    private final Rig rig = new Rig(INFO, 1, store);
    private final Disk disk = rig.engine.addDisk("a", 0, 2048, false);

    @BeforeEach
    void takeAMillisecond() {
        rig.device.serviceNanos = command -> SERVICE_NANOS;
    }

    @Test
    void neighboursThatWaitTogetherReachTheDeviceAsOne() {
        rig.offer(disk, Op.WRITE, 0, 100);
        rig.offer(disk, Op.WRITE, 200, 100);
        rig.offer(disk, Op.WRITE, 100, 100);
        rig.offer(disk, Op.READ, 300, 100);
        rig.settle();
        assertThat(rig.device.log).containsExactly("WRITE 0+300", "READ 300+100");
    }

    @Test
    void neighboursAreJoinedInALongQueueToo() {
        IntStream.range(0, 100).forEach(i -> rig.offer(disk, Op.WRITE, 20 * i, 10));
        IntStream.range(0, 100).forEach(i -> rig.offer(disk, Op.WRITE, 20 * i + 10, 10));
        rig.settle();
        assertThat(rig.device.log).containsExactly("WRITE 0+2000");
    }

    @Test
    void aBadSectorFailsOnlyTheRequestThatHoldsIt() {
        rig.device.fails = command -> command.offset() <= 150 && 150 < command.end();
        List<Rig.Asked> reads = IntStream.of(0, 100, 200)
                .mapToObj(at -> rig.offer(disk, Op.READ, at, 100))
                .toList();
        rig.settle();
        assertThat(reads).flatExtracting(read -> read.results).containsExactly(Result.OK, Result.IO_ERROR, Result.OK);
    }

    @Test
    void aSchedulerCannotHoldARequestBeyondItsDeadline() {
        rig.engine.policies().useScheduler(Rogues.spec(Rogues.Habit.STARVING));
        Rig.Asked victim = rig.offer(disk, Op.READ, 0, 10);
        keepBusyUntilAnswered(victim);
        assertThat(victim.waitedNanos).isBetween(Rig.DEADLINE_NANOS, Rig.DEADLINE_NANOS + 2 * SERVICE_NANOS);
    }

    @Test
    void aRequestThatTheDeviceSitsOnDoesNotStopTheOthers() {
        rig.device.serviceNanos = command -> command.offset() == 0 ? 20 * Rig.DEADLINE_NANOS : SERVICE_NANOS;
        keepBusyUntilAnswered(rig.offer(disk, Op.READ, 0, 10));
        assertThat(rig.device.log.size()).isGreaterThan((int) (19 * Rig.DEADLINE_NANOS / SERVICE_NANOS));
    }

    @ParameterizedTest
    @EnumSource(names = {"THROWING", "CHEATING"})
    void aBrokenPolicyIsReplacedAndReported(Rogues.Habit habit) {
        rig.engine.policies().useScheduler(Rogues.spec(habit));
        rig.engine.policies().useShaper(Rogues.spec(habit));
        for (int i = 0; i < 200; i++) {
            rig.offer(disk, Op.WRITE, 0, 10);
            rig.offer(disk, Op.WRITE, 100, 10);
            assertThat(rig.perform(disk, Op.WRITE, 200, 10)).isEqualTo(Result.OK);
        }
        String name = Rogues.spec(habit).name();
        assertThat(rig.engine.policies().scheduler().spec().name()).isEqualTo("fifo");
        assertThat(rig.engine.policies().scheduler().fault()).startsWith("scheduler " + name + " failed");
        assertThat(rig.engine.policies().shaper().fault()).startsWith("shaper " + name + " failed");
    }

    @Test
    void flushesKeepFailingAfterOneHasEvenAcrossARestartUntilTheFaultIsCleared() {
        rig.device.fails = command -> command.op() == Op.FLUSH;
        assertThat(rig.perform(disk, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);

        Rig restarted = new Rig(INFO, 1, store);
        Disk again = restarted.engine.addDisk("a", false);
        Rig.Asked forced = restarted.new Asked(Op.WRITE, 0, 10);
        forced.setFua(true);
        again.offer(forced);
        assertThat(restarted.perform(again, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);
        assertThat(forced.results).containsExactly(Result.IO_ERROR);
        assertThat(restarted.perform(again, Op.READ, 0, 10)).isEqualTo(Result.OK);

        restarted.engine.flushes().clearFault();
        assertThat(restarted.perform(again, Op.FLUSH, 0, 0)).isEqualTo(Result.OK);
    }

    @Test
    void aGuestReachesNothingOutsideItsDisk() {
        Disk readOnly = rig.engine.addDisk("b", 2048, 2048, true);
        assertThat(rig.perform(disk, Op.READ, 2040, 9)).isEqualTo(Result.OUT_OF_RANGE);
        assertThat(rig.perform(readOnly, Op.READ, -1, 1)).isEqualTo(Result.OUT_OF_RANGE);
        assertThat(rig.perform(readOnly, Op.TRIM, 0, 1)).isEqualTo(Result.READ_ONLY);
        assertThat(rig.device.log).isEmpty();
    }

    @Test
    void aFloodIsPushedBackAndLosesNothing() {
        List<Rig.Asked> taken = new ArrayList<>();
        for (int round = 0; round < 10; round++) {
            Stream.generate(() -> rig.new Asked(Op.READ, 0, 10))
                    .takeWhile(disk::offer)
                    .forEach(taken::add);
            rig.engine.poll(0);
        }
        assertThat(taken.size()).isBetween(EngineSettings.MAX_ADMITTED, 2 * EngineSettings.MAX_ADMITTED);
        rig.settle();
        assertThat(taken).allMatch(request -> request.results.equals(List.of(Result.OK)));
    }

    /** Keeps one younger request in the engine at all times. */
    private void keepBusyUntilAnswered(Rig.Asked victim) {
        Runnable rival = new Runnable() {
            @Override
            public void run() {
                if (victim.results.isEmpty()) {
                    rig.offer(disk, Op.READ, 1000, 10).then = this;
                }
            }
        };
        rival.run();
        rig.settle();
    }
}
