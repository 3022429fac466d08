package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One disk's backlog, and everybody else's wait. In virtual time, with the default deadline. */
class AdmissionTest {
    private static final long MILLISECOND = 1_000_000;
    private static final long SECOND = 1_000_000_000;
    private static final int HALF = 32 << 10;

    private Rig rig;
    private Disk busy;
    private Disk quiet;

    @ParameterizedTest
    @CsvSource({"1, READ", "1, WRITE", "1, FLUSH", "32, READ", "32, WRITE"})
    void tenConnectionsThatHammerOneBlockDelayAnotherDiskByUnder100Milliseconds(int deviceDepth, Op op) {
        start(deviceDepth);
        Connections flood = new Connections(10, 512, number -> rig.new Asked(Op.WRITE, 0, 16), true);
        List<Long> waits = new ArrayList<>();

        // Long enough for the flood to turn over, so that all of it is overdue.
        for (int second = 0; second < 120; second++) {
            runFor(SECOND);
            waits.add(perform(quiet, op, 0));
        }

        assertThat(flood.answered).isGreaterThan(11_000);
        assertThat(waits).allMatch(nanos -> nanos < 100 * MILLISECOND);
        assertThat(busy.counters().latencyNanos().getMaxValue()).isGreaterThan(50 * SECOND);
    }

    @Test
    void fiveThousandWritesThatWaitForRoomBlockNoRead() {
        start(1);
        rig.engine.fullStorage().setWaiting(true);
        rig.device.failure = Result.NO_SPACE;
        rig.device.fails = command -> command.op() == Op.WRITE;
        Connections writers = new Connections(10, 500, number -> rig.new Asked(Op.WRITE, 4 * number, 1), false);
        runFor(60 * SECOND);
        List<Long> waits = new ArrayList<>();

        for (int second = 0; second < 60; second++) {
            runFor(SECOND);
            waits.add(perform(busy, Op.READ, 30_000));
            waits.add(perform(quiet, Op.READ, 0));
        }

        assertThat(writers.answered).isZero();
        assertThat(waits).allMatch(nanos -> nanos < 100 * MILLISECOND);
        rig.device.fails = command -> false;
        assertThat(rig.time.runUntil(() -> writers.answered == 5000)).isTrue();
        assertThat(busy.counters().errors()).isZero();
    }

    @Test
    void eachOfTheMostDisksKeepsRoomWhileOneTakesAllThatItCan() {
        start(1);
        List<Disk> views = IntStream.range(2, EngineSettings.MAX_DISKS)
                .mapToObj(i -> rig.engine.addView("view" + i, 0, 16))
                .toList();

        long taken = Stream.generate(() -> rig.new Asked(Op.READ, 0, 1))
                .takeWhile(busy::offer)
                .count();

        assertThat(taken).isEqualTo(2048 + 2);
        assertThat(views).allMatch(view -> view.offer(rig.new Asked(Op.READ, 0, 1)));
    }

    @Test
    void latencyAndTheDeadlineCountFromTheFrontEnd() {
        start(1);
        rig.engine.policies().useScheduler(Rogues.spec(Rogues.Habit.MUTE));
        Timer timer = new Timer(4 * SECOND);
        rig.time.add(timer);
        rig.time.runUntil(() -> rig.time.nanos() >= 4 * SECOND);
        rig.time.remove(timer);
        Rig.Asked read = rig.new Asked(Op.READ, 0, 1);
        read.arrivedAt(0);

        quiet.offer(read);
        rig.settle();

        assertThat(read.waitedNanos).isEqualTo(SECOND + 10 * MILLISECOND);
        assertThat(quiet.counters().latencyNanos().getMaxValue()).isBetween(5 * SECOND, 5100 * MILLISECOND);
    }

    @Test
    void theWaitForACapCountsInTheLatencyButNotAgainstTheDeadline() {
        start(1);
        rig.engine.policies().useScheduler(Rogues.spec(Rogues.Habit.MUTE));
        rig.engine.throttles().cap(busy, 0, 1);
        rig.offer(busy, Op.READ, 0, 20);
        Rig.Asked held = rig.offer(busy, Op.READ, 100, 1);

        rig.settle();

        // The cap lets it go after 19.9 s, and the scheduler may then keep it for a whole deadline.
        assertThat(held.waitedNanos).isEqualTo(24_910 * MILLISECOND);
        assertThat(busy.counters().latencyNanos().getMaxValue()).isGreaterThan(24 * SECOND);
    }

    @Test
    void anIdleEngineSetsNoTimer() {
        start(1);
        rig.engine.policies().useShaper(Rogues.spec(Rogues.Habit.MUTE));
        perform(quiet, Op.WRITE, 0);

        assertThat(rig.time.runUntil(() -> false)).isFalse();
        assertThat(rig.engine.wakeNanos()).isEqualTo(Clock.NEVER);
    }

    private void start(int deviceDepth) {
        DeviceInfo info = new DeviceInfo(2 * HALF, 1, 0, deviceDepth, false, false);
        rig = new Rig(info, 1, new MemoryStore(), Rogues.extensions(), EngineSettings.DEFAULT);
        rig.device.serviceNanos = command -> 10 * MILLISECOND;
        busy = rig.engine.addDisk("busy", 0, HALF, false);
        quiet = rig.engine.addDisk("quiet", HALF, HALF, false);
    }

    private void runFor(long nanos) {
        long endNanos = rig.time.nanos() + nanos;
        assertThat(rig.time.runUntil(() -> rig.time.nanos() >= endNanos)).isTrue();
    }

    /** Returns how long it took. */
    private long perform(Disk disk, Op op, int offset) {
        Rig.Asked request = rig.offer(disk, op, offset, op == Op.FLUSH ? 0 : 16);
        rig.time.runUntil(() -> !request.results.isEmpty());
        assertThat(request.results).containsExactly(Result.OK);
        return request.waitedNanos;
    }

    private record Timer(long wakeNanos) implements DutyCycle {
        @Override
        public int poll(long nowNanos) {
            return 0;
        }
    }

    /** Clients of the busy disk. What the disk refuses waits in their sockets, and has arrived all the same. */
    private final class Connections implements DutyCycle {
        private final List<ArrayDeque<Rig.Asked>> sockets = new ArrayList<>();
        private final IntFunction<Rig.Asked> requests;
        private final boolean endless;
        private int sent;
        private int turn;
        int answered;

        Connections(int count, int depth, IntFunction<Rig.Asked> requests, boolean endless) {
            this.requests = requests;
            this.endless = endless;
            for (int i = 0; i < count; i++) {
                ArrayDeque<Rig.Asked> socket = new ArrayDeque<>();
                sockets.add(socket);
                IntStream.range(0, depth).forEach(unused -> send(socket));
            }
            rig.time.add(this);
        }

        @Override
        public int poll(long nowNanos) {
            int taken = 0;
            for (int i = 0; i < sockets.size(); i++) {
                ArrayDeque<Rig.Asked> socket = sockets.get((turn + i) % sockets.size());
                for (; !socket.isEmpty() && busy.offer(socket.getFirst()); taken++) {
                    socket.removeFirst();
                }
            }
            turn += taken;
            return taken;
        }

        private void send(ArrayDeque<Rig.Asked> socket) {
            Rig.Asked request = requests.apply(sent++);
            request.arrivedAt(rig.time.nanos());
            request.then = () -> {
                answered++;
                if (endless) {
                    send(socket);
                }
            };
            socket.addLast(request);
        }
    }
}
