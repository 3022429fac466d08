package dev.blkmimic.lab.model;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.policy.Timing;
import dev.blkmimic.backend.state.KnownDevice;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.trace.Demerit;
import dev.blkmimic.lab.trace.MeasuredRequest;
import dev.blkmimic.spi.model.DeviceModel;
import java.io.IOException;
import java.util.List;

/**
 * How well the serving model predicts a measured drive.
 *
 * @param trained the requests that it learned from: the first 70%
 * @param scored the rest, which it predicted and did not learn from
 * @param meanAbsErrorMillis the mean error, request by request
 * @param demeritMillis see {@link Demerit#of}
 */
public record ModelScore(int trained, int scored, double meanAbsErrorMillis, double demeritMillis) {
    private static final int MIN_REQUESTS = 10;

    public static ModelScore of(List<MeasuredRequest> requests, Extensions extensions) throws IOException {
        if (requests.size() < MIN_REQUESTS) {
            throw new IOException(
                    "the trace has too few requests to split; give one with " + MIN_REQUESTS + " or more");
        }
        long sizeBytes = requests.stream()
                .mapToLong(each -> each.offset() + each.length())
                .max()
                .orElseThrow();
        DeviceModel model = new AbsentDevice(new KnownDevice("measured", sizeBytes))
                .engine(extensions, new MemoryStore())
                .policies()
                .deviceModel();
        int trained = requests.size() * 7 / 10;
        double[] measured = new double[requests.size() - trained];
        double[] predicted = new double[measured.length];
        long nowNanos = 0;
        for (int i = 0; i < requests.size(); i++) {
            MeasuredRequest each = requests.get(i);
            if (i >= trained) {
                measured[i - trained] = each.serviceNanos() / 1e6;
                predicted[i - trained] = model.serviceNanos(each.op(), each.offset(), each.length(), nowNanos) / 1e6;
            }
            // A failed request moves the head, but its time teaches nothing.
            new Timing(each.op(), each.offset(), each.length(), nowNanos, nowNanos + each.serviceNanos(), i >= trained)
                    .teach(model);
            nowNanos += each.serviceNanos() + each.thinkNanos();
        }
        return new ModelScore(
                trained,
                measured.length,
                Demerit.meanAbsoluteError(measured, predicted),
                Demerit.of(measured, predicted));
    }
}
