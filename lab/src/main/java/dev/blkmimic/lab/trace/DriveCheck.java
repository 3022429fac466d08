package dev.blkmimic.lab.trace;

import dev.blkmimic.lab.sim.SimulatedDevice;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.util.Arrays;
import java.util.List;

/**
 * How a simulated drive compares with measurements of a real one. Times are in milliseconds.
 *
 * @param requests how many were replayed
 * @param measuredMeanMillis the real drive's mean service time
 * @param simulatedMeanMillis the simulated drive's
 * @param demeritMillis see {@link Demerit#of}
 */
public record DriveCheck(int requests, double measuredMeanMillis, double simulatedMeanMillis, double demeritMillis) {
    /** Replays the measured requests one at a time, with their think times, on the device that a spec describes. */
    public static DriveCheck run(String spec, List<MeasuredRequest> measurements, long seed) {
        Runner runner = new Runner();
        double[] simulated = new double[measurements.size()];
        try (SimulatedDevice device = Simulations.open(spec, () -> runner.nowNanos, seed, false)) {
            for (int i = 0; i < simulated.length; i++) {
                simulated[i] = runner.serve(device, measurements.get(i)) / 1e6;
            }
        }
        double[] measured = measurements.stream()
                .mapToDouble(each -> each.serviceNanos() / 1e6)
                .toArray();
        return new DriveCheck(measured.length, mean(measured), mean(simulated), Demerit.of(measured, simulated));
    }

    private static double mean(double[] values) {
        return Arrays.stream(values).average().orElseThrow();
    }

    private static final class Runner extends Command {
        long nowNanos;
        private boolean waiting;

        long serve(SimulatedDevice device, MeasuredRequest request) {
            if (request.offset() + request.length() > device.info().sizeBytes()) {
                throw new SettingException("the trace reaches beyond the "
                        + Units.formatSize(device.info().sizeBytes()) + " of " + device.identity()
                        + "; name the drive that it was measured on");
            }
            long startNanos = nowNanos;
            prepare(request.op(), request.offset(), request.length());
            waiting = true;
            device.submit(this);
            while (waiting) {
                nowNanos = Math.max(nowNanos, device.wakeNanos());
                device.poll(nowNanos);
            }
            long serviceNanos = nowNanos - startNanos;
            nowNanos += request.thinkNanos();
            return serviceNanos;
        }

        @Override
        public void complete(Result result) {
            waiting = false;
        }
    }
}
