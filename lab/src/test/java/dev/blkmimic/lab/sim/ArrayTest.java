package dev.blkmimic.lab.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ArrayTest {
    private static final int K = 1024;

    /** A small write costs four I/Os on RAID-5 and six on RAID-6. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        raid0                 |  0 |  4 | 0 | 1 | 0 | 0 | 0
        raid0                 |  0 | 64 | 0 | 4 | 0 | 0 | 0
        raid10                |  0 |  4 | 0 | 2 | 0 | 0 | 0
        raid5,data=5          |  0 |  4 | 2 | 2 | 1 | 0 | 0
        raid5,data=5          |  0 | 64 | 1 | 5 | 0 | 1 | 0
        raid5,data=5          |  0 | 80 | 0 | 6 | 0 | 0 | 1
        raid5                 | 48 | 48 | 0 | 4 | 0 | 0 | 1
        raid5                 |  0 | 96 | 0 | 4 | 0 | 0 | 2
        raid5,start=16K       | 32 | 48 | 0 | 4 | 0 | 0 | 1
        raid6,data=8          |  0 |  4 | 3 | 3 | 1 | 0 | 0
        raid6                 |  0 | 48 | 1 | 5 | 0 | 1 | 0
        raid6                 |  0 | 64 | 0 | 6 | 0 | 0 | 1
        """)
    void aWriteCostsTheMemberIoThatItsLevelNeeds(
            String spec,
            long offsetK,
            long lengthK,
            long reads,
            long writes,
            long modified,
            long reconstructed,
            long whole) {
        Bench bench = new Bench(spec);
        bench.millis(Op.WRITE, offsetK * K, lengthK * K);

        assertThat(Stream.of(
                                Counter.MEMBER_READS,
                                Counter.MEMBER_WRITES,
                                Counter.READ_MODIFY_WRITES,
                                Counter.RECONSTRUCT_WRITES,
                                Counter.FULL_STRIPE_WRITES)
                        .map(bench.device::count))
                .containsExactly(reads, writes, modified, reconstructed, whole);
    }

    @Test
    void aStartOffsetMovesTheStripesAndShortensTheDevice() {
        Bench bench = new Bench("raid5,start=32256");

        assertThat(bench.device.stripeBytes()).isEqualTo(48 * K);
        assertThat(bench.device.stripeOffset()).isEqualTo(48 * K - 32_256);
        assertThat(bench.device.info().sizeBytes())
                .isEqualTo(new Bench("raid5").device.info().sizeBytes() - 32_256);
        bench.millis(Op.WRITE, bench.device.stripeOffset(), 48 * K);
        assertThat(bench.device.count(Counter.PARITY_READS)).isZero();
        bench.millis(Op.WRITE, 48 * K, 48 * K);
        assertThat(bench.device.count(Counter.PARITY_READS)).isPositive();
    }

    @Test
    void updatingParityCostsATurnMoreThanReading() {
        double read = new Bench("raid5,data=5").randomMillis(Op.READ, 1 << 30, 1, 2000);
        double write = new Bench("raid5,data=5").randomMillis(Op.WRITE, 1 << 30, 1, 2000);

        // The slower of two reads, then one turn of 6 ms.
        assertThat(write - read).isBetween(6.0, 9.0);
    }

    @Test
    void membersWorkAtOnce() {
        double one = new Bench("base").randomMillis(Op.READ, 1L << 30, 32, 4000);

        assertThat(one / new Bench("raid0").randomMillis(Op.READ, 4L << 30, 32, 4000))
                .isBetween(3.3, 4.1);
        assertThat(one / new Bench("raid10,data=1").randomMillis(Op.READ, 1L << 30, 32, 4000))
                .isBetween(1.9, 2.4);
    }

    @Test
    void writesToOneStripeTakeTurns() {
        Bench bench = new Bench("raid5,data=5");
        Bench.Call first = bench.submit(Op.WRITE, 0, 4 * K);
        Bench.Call second = bench.submit(Op.WRITE, 16 * K, 4 * K);
        bench.drainTo(0);

        assertThat(second.doneNanos - first.doneNanos).isGreaterThan(6_000_000);
    }

    @Test
    void theControllersCacheAnswersAtOnceAndGathersWholeStripes() {
        Bench bench = new Bench("raid5,cache=16M");

        assertThat(bench.meanMillis(Op.WRITE, 4 * K, 1, 120, i -> i * 4 * K)).isLessThan(0.1);
        assertThat(bench.millis(Op.FLUSH, 0, 0)).isLessThan(0.1);
        bench.idle(1_000_000_000);
        assertThat(bench.device.count(Counter.FULL_STRIPE_WRITES)).isEqualTo(10);
        assertThat(bench.device.count(Counter.PARITY_READS)).isZero();
    }

    @Test
    void aFullCacheWritesAtThePaceOfTheMembers() {
        double bare = new Bench("raid5").randomMillis(Op.WRITE, 1 << 30, 4, 3000);

        assertThat(new Bench("raid5,cache=256K").randomMillis(Op.WRITE, 1 << 30, 1, 3000))
                .isCloseTo(bare, withinPercentage(20));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "raid0,disk=ssd",
                "raid5,disk=nearline-4t,cache=1M,start=512",
                "raid6,data=1,write-cache=1M",
                "raid10,disk=cheetah15k5,chunk=512"
            })
    void everyRequestOfAnyMixCompletes(String spec) {
        Bench bench = new Bench(spec);
        SplittableRandom random = new SplittableRandom(3);
        List<Op> ops = List.of(Op.READ, Op.WRITE, Op.WRITE, Op.FLUSH, Op.TRIM);
        List<Bench.Call> calls = new ArrayList<>();
        for (int i = 0; i < 1500; i++) {
            long base = random.nextBoolean() ? 0 : bench.device.info().sizeBytes() - 2048 * K;
            calls.add(bench.submit(
                    ops.get(random.nextInt(ops.size())),
                    base + random.nextLong(3073) * 512,
                    random.nextLong(1, 1025) * 512));
            bench.drainTo(random.nextInt(32));
        }
        bench.drainTo(0);

        assertThat(calls).allMatch(call -> call.result == Result.OK);
    }
}
