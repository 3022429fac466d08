package dev.blkmimic.plugins.diskmimic;

import static dev.blkmimic.plugins.diskmimic.table.Transition.READ_AFTER_READ;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.plugins.diskmimic.table.DistanceTable;
import dev.blkmimic.plugins.diskmimic.table.ProbedTimes;
import dev.blkmimic.plugins.diskmimic.table.Summary;
import dev.blkmimic.plugins.diskmimic.table.TableSettings;
import dev.blkmimic.plugins.diskmimic.table.Transition;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.schedule.RequestQueue;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What the scheduler picks and what it times, call by call. Its base takes the oldest request. */
class SmtfChoiceTest {
    private static final long MIB = 1 << 20;
    private static final long MS = 1_000_000;

    private final DistanceTable table = table(Summary.MEAN);
    private SmtfScheduler scheduler = scheduler(table, SmtfScheduler.Online.SET, 1);

    /** A request of 4 KiB. */
    private record Fake(int id, Op op, long offset, long dispatchNanos, int inFlightAhead, boolean failed)
            implements Request {
        @Override
        public long length() {
            return 4096;
        }

        @Override
        public int disk() {
            return 0;
        }

        @Override
        public boolean shaped() {
            return false;
        }

        @Override
        public long arrivalNanos() {
            return 0;
        }

        @Override
        public long completionNanos() {
            return dispatchNanos + MS;
        }
    }

    private record Waiting(List<Request> requests) implements RequestQueue {
        @Override
        public int size() {
            return requests.size();
        }

        @Override
        public Request get(int index) {
            return requests.get(index);
        }

        @Override
        public long headOffset() {
            return 4096;
        }
    }

    @Test
    void onlineSetFollowsItsBaseToAnUnknownDistance() {
        table.record(READ_AFTER_READ, 2 * MIB, 4096, MS);
        assertThat(choose(MS, 1, 2)).isEqualTo(1);
    }

    @Test
    void onlineSetTakesTheQuickestKnownOnceItKnowsTheBasesChoice() {
        table.record(READ_AFTER_READ, MIB, 4096, 5 * MS);
        table.record(READ_AFTER_READ, 2 * MIB, 4096, 3 * MS);
        table.record(READ_AFTER_READ, 3 * MIB, 4096, 2 * MS);
        assertThat(choose(MS, 1, 2, 3, 4)).isEqualTo(3);

        scheduler = scheduler(table, SmtfScheduler.Online.SET, 2);
        assertThat(choose(MS, 1, 2, 3, 4)).as("with two samples wanted").isEqualTo(1);
    }

    @Test
    void onlinePriorityPrefersAnyKnownDistance() {
        scheduler = scheduler(table, SmtfScheduler.Online.PRIORITY, 1);
        table.record(READ_AFTER_READ, 2 * MIB, 4096, 50 * MS);
        assertThat(choose(MS, 1, 2)).isEqualTo(2);
        assertThat(choose(MS, 4, 3)).isEqualTo(4);
    }

    @Test
    void afterAPauseTheBaseDecides() {
        table.record(READ_AFTER_READ, MIB, 4096, 5 * MS);
        table.record(READ_AFTER_READ, 2 * MIB, 4096, 3 * MS);
        assertThat(choose(2 * MS, 1, 2)).isEqualTo(1);
    }

    @Test
    void aRequestThatFollowsAtOnceIsTimedFromTheEndOfTheLast() {
        serve(new Fake(1, Op.WRITE, 0, 0, 0, false));
        serve(read(2, 4096 + MIB, MS));
        assertThat(table.timings()).isEqualTo(1);
        assertThat(table.predictNanos(Transition.READ_AFTER_WRITE, MIB)).isEqualTo(1e6);
    }

    @Test
    void aRequestAfterAPauseIsNotTimed() {
        serve(read(1, 0, 0));
        serve(read(2, MIB, 2 * MS));
        assertThat(table.timings()).isZero();
    }

    @Test
    void neitherAFailedRequestNorTheNextIsTimed() {
        serve(read(1, 0, 0));
        serve(new Fake(2, Op.READ, MIB, MS, 0, true));
        serve(read(3, 2 * MIB, 2 * MS));
        assertThat(table.timings()).isZero();
    }

    @Test
    void neitherAFlushNorTheNextRequestIsTimed() {
        serve(read(1, 0, 0));
        serve(new Fake(2, Op.FLUSH, 0, MS, 0, false));
        serve(read(3, MIB, 2 * MS));
        assertThat(table.timings()).isZero();
    }

    @Test
    void requestsThatSharedTheDeviceAreNotTimedAndNorIsTheNext() {
        serve(read(1, 0, 0));
        Request first = read(2, MIB, MS);
        Request second = new Fake(3, Op.READ, 2 * MIB, MS, 1, false);
        scheduler.dispatched(first);
        scheduler.dispatched(second);
        scheduler.completed(first);
        scheduler.completed(second);
        serve(read(4, 3 * MIB, 2 * MS));
        assertThat(table.timings()).isZero();
    }

    @Test
    void aRequestDispatchedBeforeItsTimeIsNotTimed() {
        scheduler.completed(read(0, 0, 0));
        serve(read(1, MIB, MS));
        assertThat(table.timings()).isZero();
    }

    @ParameterizedTest
    @EnumSource(Summary.class)
    void decidingAllocatesNothing(Summary summary) {
        DistanceTable known = table(summary);
        long[] distancesMib = LongStream.rangeClosed(1, 32).toArray();
        Arrays.stream(distancesMib).forEach(mib -> known.record(READ_AFTER_READ, mib * MIB, 4096, (40 - mib) * MS));
        scheduler = scheduler(known, SmtfScheduler.Online.SET, 1);
        assertThat(choose(MS, distancesMib)).isEqualTo(32);

        RequestQueue waiting = waiting(distancesMib);
        var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        int decisions = 50_000;
        long before = threads.getCurrentThreadAllocatedBytes();
        for (int i = 0; i < decisions; i++) {
            scheduler.next(waiting, MS);
        }
        assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(decisions);
    }

    /** Serves block zero until 1 ms, then offers requests so many mebibytes on, and says which was chosen. */
    private long choose(long nowNanos, long... distancesMib) {
        scheduler.completed(read(0, 0, 0));
        serve(read(0, 0, 0));
        return Objects.requireNonNull(scheduler.next(waiting(distancesMib), nowNanos))
                        .offset()
                / MIB;
    }

    private void serve(Request request) {
        scheduler.dispatched(request);
        scheduler.completed(request);
    }

    private static RequestQueue waiting(long... distancesMib) {
        return new Waiting(Arrays.stream(distancesMib)
                .mapToObj(mib -> read((int) mib, 4096 + mib * MIB, 0))
                .toList());
    }

    private static Request read(int id, long offset, long dispatchNanos) {
        return new Fake(id, Op.READ, offset, dispatchNanos, 0, false);
    }

    private static DistanceTable table(Summary summary) {
        return new DistanceTable(new TableSettings(64 * MIB, summary, false), new SplittableRandom(1));
    }

    private static SmtfScheduler scheduler(DistanceTable table, SmtfScheduler.Online online, int samples) {
        return new SmtfScheduler(
                (waiting, nowNanos) -> waiting.get(0),
                table,
                new ProbedTimes(),
                null,
                new MemoryStore(),
                new HeadTracker(MS / 4),
                online,
                samples);
    }
}
