package dev.blkmimic.lab.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.blkmimic.harness.EightDisks;
import dev.blkmimic.spi.Op;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import java.util.Locale;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PublishedFiguresTest {
    private static final int WAITING = 32;
    private static final int REQUESTS = 10_000;

    @ParameterizedTest
    @CsvSource(textBlock = EightDisks.SERVICE_MILLIS)
    void theEightDisksAgreeWithAnIndependentSimulator(
            String disk, double fifo, double sstf, double cLook, double greedy) {
        double[] expected = {fifo, sstf, cLook, greedy};
        double[] measured = {
            meanMillis(disk, (device, last, offset) -> 0),
            meanMillis(disk, (device, last, offset) -> Math.abs(offset - last)),
            meanMillis(disk, (device, last, offset) -> Math.floorMod(offset - last, 1L << 40)),
            meanMillis(disk, (device, last, offset) -> device.positionedNanos(Op.READ, offset, 4096))
        };
        System.out.printf(
                Locale.ROOT,
                "| %s | %.2f | %.2f | %.2f | %.2f |%n",
                disk,
                measured[0],
                measured[1],
                measured[2],
                measured[3]);
        for (int i = 0; i < expected.length; i++) {
            assertThat(measured[i]).isCloseTo(expected[i], withinPercentage(10));
        }
    }

    @Test
    void onTheIbmDiskAReadAfter132KilobytesHasTwoModes() {
        Bench bench = new Bench("ibm-9lzx");
        SplittableRandom random = new SplittableRandom(1);
        double[] millis = new double[4000];
        for (int i = 0; i < millis.length; i++) {
            long offset = random.nextLong(1 << 20) * 1024;
            bench.millis(Op.READ, offset, 1024);
            millis[i] = bench.millis(Op.READ, offset + 1024 + 132 * 1024, 1024);
        }
        double[] fast = Arrays.stream(millis).filter(time -> time < 4).toArray();
        double fastMillis = Arrays.stream(fast).average().orElseThrow();
        double slowMillis =
                Arrays.stream(millis).filter(time -> time >= 4).average().orElseThrow();
        double share = (double) fast.length / millis.length;
        System.out.printf(Locale.ROOT, "132 KB on: %.2f ms for %.3f, else %.2f ms%n", fastMillis, share, slowMillis);
        assertThat(share).isCloseTo(0.1, withinPercentage(10));
        assertThat(fastMillis).isCloseTo(1.8, withinPercentage(10));
        assertThat(slowMillis).isCloseTo(6.8, withinPercentage(10));
    }

    @Test
    void onTheIbmDiskSequentialWritesLoseATurnAndTheBestSkipIs28Kilobytes() {
        double[] millis = new double[50];
        int best = 0;
        for (int blocks = 0; blocks < millis.length; blocks++) {
            long stride = (blocks + 1) * 4096L;
            millis[blocks] = new Bench("ibm-9lzx").meanMillis(Op.WRITE, 4096, 1, 1000, i -> i * stride);
            best = millis[blocks] < millis[best] ? blocks : best;
        }
        System.out.printf(Locale.ROOT, "no skip: %.2f ms; %d KB: %.2f ms%n", millis[0], best * 4, millis[best]);
        assertThat(millis[0]).isCloseTo(6.13, withinPercentage(10));
        assertThat(best * 4).isEqualTo(28);
        assertThat(millis[best]).isCloseTo(1.57, withinPercentage(10));
    }

    private interface Cost {
        long of(SimulatedDevice device, long lastEnd, long offset);
    }

    /** Serves the cheapest of the waiting requests, or the oldest of those that cost the same. */
    private static double meanMillis(String disk, Cost cost) {
        Bench bench = new Bench(disk);
        SplittableRandom random = new SplittableRandom(1);
        LongArrayList waiting = new LongArrayList();
        long lastEnd = 0;
        for (int served = 0; served < REQUESTS; served++) {
            while (waiting.size() < WAITING) {
                waiting.add(random.nextLong(1 << 18) * 4096);
            }
            int best = 0;
            long bestCost = Long.MAX_VALUE;
            for (int i = 0; i < WAITING; i++) {
                long next = cost.of(bench.device, lastEnd, waiting.getLong(i));
                if (next < bestCost) {
                    best = i;
                    bestCost = next;
                }
            }
            long offset = waiting.removeLong(best);
            bench.millis(Op.READ, offset, 4096);
            lastEnd = offset + 4096;
        }
        return bench.time.nanos() / 1e6 / REQUESTS;
    }
}
