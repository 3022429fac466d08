package dev.blkmimic.plugins.diskmimic.table;

import static dev.blkmimic.plugins.diskmimic.table.Transition.READ_AFTER_READ;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DistanceTableTest {
    private static final long CELL = DistanceTable.CELL_BYTES;
    private static final long MIB = 1 << 20;

    private DistanceTable table = table(Summary.MEAN, true);

    @ParameterizedTest
    @CsvSource({"MEAN, 4", "MEDIAN, 2.5", "MINIMUM, 2", "MAXIMUM, 9"})
    void summarisesTheTimingsOfADistance(Summary summary, double expectedMs) {
        table = table(summary, true);
        time(7, 3, 9, 2, 2);
        assertThat(predictMs(7)).isCloseTo(expectedMs, within(0.001));
    }

    @Test
    void theProbabilisticSummaryDrawsEachTimingAsOftenAsItCame() {
        table = table(Summary.PROBABILISTIC, true);
        time(7, 2, 8, 8, 8);
        double[] draws = IntStream.range(0, 4000).mapToDouble(i -> predictMs(7)).toArray();
        assertThat(draws).containsOnly(2, 8);
        assertThat(Arrays.stream(draws).filter(ms -> ms == 2).count()).isBetween(900L, 1100L);
    }

    @Test
    void keepsKindsAndDirectionsApart() {
        for (Op last : List.of(Op.READ, Op.WRITE)) {
            for (Op next : List.of(Op.READ, Op.WRITE)) {
                Transition transition = Transition.of(last, next);
                assertThat(table.predictNanos(transition, 512)).isNaN();
                table.record(transition, 512, CELL, 1000);
                assertThat(table.predictNanos(transition, 512)).isEqualTo(1000);
                assertThat(table.predictNanos(transition, -512)).isNaN();
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"1, 0.01", "2, 0.02", "3, 0.05", "4, 0.10", "5, 0.15", "10, 0.20"})
    void interpolatesOnlyWithinTheErrorsOfTable32(int checks, double error) {
        for (double share : new double[] {0.9, 1.1}) {
            table = table(Summary.MEAN, true);
            // Check points lie by turns above and below a level line, so that no shorter line fits them.
            for (int point = 0; point <= checks + 1; point++) {
                double off = point == 0 || point == checks + 1 ? 0 : share * error * (point % 2 == 0 ? 1 : -1);
                time(10 * point, 5 / (1 + off));
            }
            int middle = 10 * ((checks + 1) / 2) + 5;
            assertThat(Double.isNaN(predictMs(middle)))
                    .as("unknown at %s", share)
                    .isEqualTo(share > 1);
        }
    }

    @Test
    void aTimingOffTheLineWithdrawsTheEstimatesBesideIt() {
        time(-10, 2);
        time(0, 3);
        assertThat(predictMs(-5)).isNaN();
        time(10, 4);
        assertThat(predictMs(-5)).isCloseTo(2.5, within(0.001));
        assertThat(predictMs(11)).isNaN();
        time(5, 9);
        assertThat(predictMs(5)).isEqualTo(9);
        assertThat(predictMs(7)).isNaN();
    }

    @Test
    void interpolationCanBeTurnedOff() {
        table = table(Summary.MEAN, false);
        IntStream.range(0, 12).forEach(point -> time(2 * point, 3));
        assertThat(predictMs(11)).isNaN();
    }

    @Test
    void farDistancesShareACoarseCurve() {
        int far = 1 << 30;
        for (int i = 0; i < CoarseCurve.TRUSTED_COUNT; i++) {
            assertThat(predictMs(far)).isNaN();
            time(far + 1000 * i, i % 2 == 0 ? 8 : 12);
        }
        assertThat(predictMs(far + far / 3)).isCloseTo(10, within(0.001));
        assertThat(predictMs(far + far / 2)).isNaN();
        assertThat(predictMs(-far)).isNaN();
    }

    @Test
    void memoryStaysUnderATwentiethOfTheReachWhateverTheDistances() {
        var random = new SplittableRandom(1);
        for (int i = 0; i < 50_000; i++) {
            table.record(
                    List.of(Transition.values()).get(i % 4),
                    random.nextLong() >> random.nextInt(1, 50),
                    CELL,
                    1_000_000);
        }
        Map<String, Object> figures = new HashMap<>();
        table.report(new Figures() {
            @Override
            public void put(String name, long value) {
                figures.put(name, value);
            }

            @Override
            public void put(String name, double value) {}

            @Override
            public void put(String name, String value) {}
        });
        assertThat((Long) figures.get("table_bytes")).isBetween(16 * MIB / 25, 16 * MIB / 20);
    }

    @Test
    void requestsOfAllLengthsTeachTheSamePositioningTime() {
        var random = new SplittableRandom(1);
        for (int i = 0; i < 5000; i++) {
            long length = CELL * random.nextInt(1, 33);
            table.record(READ_AFTER_READ, MIB, length, 3_000_000 + 40 * (length - CELL));
        }
        table.record(READ_AFTER_READ, 2 * MIB, 33 * CELL, 2_000_000 + 40 * 32 * CELL);
        assertThat(table.nanosPerByte(READ_AFTER_READ)).isCloseTo(40, withinPercentage(1));
        assertThat(table.predictNanos(READ_AFTER_READ, MIB)).isCloseTo(3e6, withinPercentage(2));
        assertThat(table.predictNanos(READ_AFTER_READ, 2 * MIB)).isCloseTo(2e6, withinPercentage(2));
    }

    @Test
    void oneStallBarelyMovesAMeanButALastingChangeIsFollowed() {
        IntStream.range(0, 100).forEach(i -> time(7, 2));
        time(7, 5000);
        assertThat(predictMs(7)).isLessThan(2.1);
        IntStream.range(0, 1000).forEach(i -> time(7, 20));
        assertThat(predictMs(7)).isCloseTo(20, withinPercentage(1));
    }

    private void time(int cell, double... millis) {
        Arrays.stream(millis).forEach(ms -> table.record(READ_AFTER_READ, cell * CELL, CELL, Math.round(ms * 1e6)));
    }

    private double predictMs(int cell) {
        return table.predictNanos(READ_AFTER_READ, cell * CELL) / 1e6;
    }

    private static DistanceTable table(Summary summary, boolean interpolates) {
        return new DistanceTable(new TableSettings(16 * MIB, summary, interpolates), new SplittableRandom(1));
    }
}
