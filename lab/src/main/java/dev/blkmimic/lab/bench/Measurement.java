package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.policy.PolicyStatus;
import dev.blkmimic.spi.Plot;
import dev.blkmimic.spi.shape.Stripe;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/**
 * What one run measured, after its warm-up.
 *
 * @param setup how the engine ran
 * @param variant the value of the swept option, or empty
 * @param simulated whether the device was
 * @param requests the guests' requests that succeeded
 * @param bytes what they read and wrote
 * @param transactions the commits, files or transactions that they made up
 * @param nanos the time that they took
 * @param busyNanos how much of it the device had work
 * @param errors the requests that failed
 * @param latencyNanos each request's time from being due to being answered
 * @param guestSizes the reads and writes that entered the engine
 * @param deviceSizes those that left it
 * @param curve requests a second against seconds, the warm-up included
 * @param guestRequests the requests of each guest
 * @param stripe the stripe known at the end
 * @param scheduler what the scheduler had to say at the end
 * @param shaper the same of the shaper
 * @param model the same of the device's model
 * @param extra further results, by their JSON names
 */
public record Measurement(
        EngineSetup setup,
        String variant,
        boolean simulated,
        long requests,
        long bytes,
        long transactions,
        long nanos,
        long busyNanos,
        long errors,
        Histogram latencyNanos,
        SizeCounts guestSizes,
        SizeCounts deviceSizes,
        List<Plot.Point> curve,
        List<Long> guestRequests,
        Optional<Stripe> stripe,
        PolicyStatus scheduler,
        PolicyStatus shaper,
        PolicyStatus model,
        Map<String, Object> extra) {

    public String label() {
        return variant.isEmpty() ? setup.label() : setup.label() + " " + variant;
    }

    public double perSecond(long count) {
        return count * 1e9 / (double) Math.max(1, nanos);
    }

    public double megabytesPerSecond() {
        return perSecond(bytes) / 1e6;
    }

    /** The device's time for each request, what learning costs included. */
    public double meanServiceMillis() {
        return busyNanos / 1e6 / (double) Math.max(1, requests);
    }

    public double latencyMillis(double percentile) {
        return latencyNanos.getValueAtPercentile(percentile) / 1e6;
    }

    public List<String> faults() {
        return Stream.of(scheduler.fault(), shaper.fault(), model.fault())
                .filter(Objects::nonNull)
                .toList();
    }
}
