package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Plot;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.Arrays;

/**
 * The device model. It predicts service times from the rotational angle on a device that rotates, and from averages on
 * any other.
 */
final class MimicModel implements DeviceModel {
    private static final int NOBODY = -1;

    private static final double MAX_SKIP_TURNS = 0.7;
    private static final long MAX_TRACK_BYTES = 16 << 20;

    /** The spreads beyond the threshold at which a rotation is missed about once in a hundred times. */
    private static final double SAFE_SPREADS = 4.5;

    private static final double MAX_USEFUL_UNCERTAINTY = 0.4;
    private static final double SMOOTHING = 1 / 1024.0;

    final ProbePlanner probePlanner;
    final SlowdownDetector slowdownDetector;
    long timings;

    private final AverageServiceTimes reads = new AverageServiceTimes();
    private final AverageServiceTimes writes = new AverageServiceTimes();
    private final Store store;

    // What the map said of each waiting request, by id.
    private final long[] locatedEnds = new long[Request.MAX_IDS];
    private final float[] angles = new float[Request.MAX_IDS];
    private final float[] uncertainties = new float[Request.MAX_IDS];

    private long headOffset;
    private Op lastOp = Op.READ;
    private long lastNanos;
    private long busySinceNanos;
    private int aloneId = NOBODY;
    private boolean headKnown;
    private long savedTimings;
    private long scored;
    private double errorNanos;
    private double missedShare;

    MimicModel(PolicyContext context) {
        store = context.store();
        probePlanner = new ProbePlanner(context.device().sizeBytes(), context.random());
        slowdownDetector = new SlowdownDetector(context.device().sizeBytes());
    }

    AverageServiceTimes typical(Op op) {
        return op == Op.WRITE ? writes : reads;
    }

    @Override
    public double positioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        RotationModel rotation = probePlanner.rotation;
        if (rotation == null || !rotation.isTrusted(startNanos)) {
            return typicalNanos(op, offset - fromOffset, startNanos);
        }
        rotation.map.locate(offset);
        return expectedNanos(
                rotation, op, fromOffset, offset, rotation.map.angle, rotation.map.uncertainty, startNanos);
    }

    @Override
    public double positioningNanos(Request request, long nowNanos) {
        RotationModel rotation = probePlanner.rotation;
        long distance = request.offset() - headOffset;
        if (rotation == null) {
            return typicalNanos(request.op(), distance, nowNanos);
        }
        int id = request.id();
        if (locatedEnds[id] != request.offset() + 1) {
            locatedEnds[id] = request.offset() + 1;
            rotation.map.locate(request.offset());
            angles[id] = (float) rotation.map.angle;
            uncertainties[id] = (float) rotation.map.uncertainty;
        }
        return expectedNanos(
                rotation, request.op(), headOffset, request.offset(), angles[id], uncertainties[id], nowNanos);
    }

    @Override
    public double transferNanos(Op op, long offset, long length) {
        RotationModel rotation = probePlanner.rotation;
        double turns = rotation == null || !rotation.followsPlatter(op) ? 0 : rotation.map.turnsPerByte(offset);
        return (double) length
                * (rotation == null || turns == 0
                        ? typical(op).nanosPerByte()
                        : turns * rotation.spindle.periodNanos());
    }

    @Override
    public long headOffset() {
        return headOffset;
    }

    @Override
    public double periodNanos(long nowNanos) {
        RotationModel rotation = probePlanner.rotation;
        return rotation != null && rotation.isTrusted(nowNanos) ? rotation.spindle.periodNanos() : 0;
    }

    @Override
    public double reachNanos(Op op, long distanceBytes) {
        RotationModel rotation = probePlanner.rotation;
        if (rotation == null) {
            return 0;
        }
        SeekCurve reach = rotation.reach(op);
        reach.locate(distanceBytes == 0 ? SeekCurve.SKIP : SeekCurve.move(distanceBytes));
        return (reach.threshold + SAFE_SPREADS * reach.spread) * rotation.spindle.periodNanos();
    }

    @Override
    public double passNanos(long offset, long nanos) {
        RotationModel rotation = probePlanner.rotation;
        if (rotation == null) {
            return Double.NaN;
        }
        rotation.map.locate(offset);
        return rotation.map.uncertainty > rotation.map.tolerance()
                ? Double.NaN
                : waitTurns(rotation, rotation.map.angle, nanos) * rotation.spindle.periodNanos();
    }

    @Override
    public double likelyPositioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        RotationModel rotation = probePlanner.rotation;
        if (rotation == null) {
            return Double.NaN;
        }
        double wait = skipTurns(rotation, fromOffset, offset, startNanos);
        boolean skip = !Double.isNaN(wait);
        if (!skip) {
            rotation.map.locate(offset);
            wait = rotation.map.uncertainty > MAX_USEFUL_UNCERTAINTY
                    ? Double.NaN
                    : waitTurns(rotation, rotation.map.angle, startNanos);
        }
        SeekCurve reach = rotation.reach(op);
        reach.locate(skip ? SeekCurve.SKIP : SeekCurve.move(offset - fromOffset));
        return (reach.threshold + Angles.fraction(wait - reach.threshold)) * rotation.spindle.periodNanos();
    }

    @Override
    public long wantedProbe(long nowNanos, Occasion occasion) {
        return probePlanner.wanted(nowNanos, occasion, headOffset);
    }

    @Override
    public void dispatched(Request request) {
        boolean first = request.inFlightAhead() == 0;
        aloneId = first ? request.id() : NOBODY;
        busySinceNanos = first ? request.dispatchNanos() : busySinceNanos;
        probePlanner.dispatched(request);
        if (probePlanner.rotation != null) {
            locatedEnds[request.id()] = 0;
        }
    }

    @Override
    public void completed(Request request) {
        long busyNanos = request.completionNanos() - busySinceNanos;
        busySinceNanos = request.completionNanos();
        if (!request.op().movesData()) {
            return;
        }
        boolean ordinary = !request.failed();
        if (probePlanner.isOwn(request)) {
            ordinary = probePlanner.completed(request, busyNanos);
        } else {
            probePlanner.earn(busyNanos);
        }
        if (ordinary && request.id() == aloneId && headKnown) {
            learnTime(request);
        }
        RotationModel rotation = probePlanner.rotation;
        if (ordinary && rotation != null) {
            learnAngle(rotation, request, busyNanos);
        }
        headKnown = !request.failed();
        headOffset = request.end();
        lastOp = request.op();
        lastNanos = request.completionNanos();
    }

    @Override
    public void report(Figures figures) {
        RotationModel rotation = probePlanner.rotation;
        figures.put("timed_requests", timings);
        figures.put("probes", probePlanner.probes);
        if (scored > 0) {
            figures.put("prediction_error_ms", errorNanos / 1e6);
        }
        slowdownDetector.report(figures);
        figures.plot(new Plot("Mean time by distance", "MiB forwards", "ms", "reads", reads.points()));
        figures.plot(new Plot("Mean time by distance", "MiB forwards", "ms", "writes", writes.points()));
        if (rotation == null) {
            figures.put("rotation", "none known");
            return;
        }
        double period = rotation.spindle.periodNanos();
        figures.put("rotation_rpm", 60e9 / period);
        figures.put("timing_noise_ms", rotation.map.noise * period / 1e6);
        figures.put("on_time_percent", 100 * rotation.onTimeShare());
        figures.put("missed_rotations_percent", 100 * missedShare);
        figures.put("known_angles", rotation.map.samples.count());
        figures.put("map_bytes", rotation.map.samples.memoryBytes());
        figures.plot(new Plot("Time to reach", "MiB", "ms", "reads", rotation.readSeeks.points(period)));
        figures.plot(new Plot("Time to reach", "MiB", "ms", "writes", rotation.writeSeeks.points(period)));
        figures.plot(
                new Plot("Track size", "GiB into the device", "KiB", "learned", rotation.map.zones.trackKibibytes()));
    }

    @Override
    public void save() {
        RotationModel rotation = probePlanner.rotation;
        // A large map is stored only once enough has changed to be worth the writing.
        if (timings - savedTimings > (rotation == null ? 0 : rotation.map.samples.count() / 64)) {
            savedTimings = timings;
            store.save(ModelRecord.NAME, ModelRecord.VERSION, ModelRecord.snapshot(this));
        }
    }

    private double typicalNanos(Op op, long distance, long startNanos) {
        return typical(op).startNanos(distance, AverageServiceTimes.history(lastOp, startNanos - lastNanos));
    }

    private double expectedNanos(
            RotationModel rotation,
            Op op,
            long fromOffset,
            long offset,
            double angle,
            double uncertainty,
            long startNanos) {
        long distance = offset - fromOffset;
        double period = rotation.spindle.periodNanos();
        boolean mayBeCached = op == Op.WRITE || (distance >= 0 && distance < MAX_TRACK_BYTES);
        if (mayBeCached
                && (!rotation.followsPlatter(op)
                        || typical(op).knownStartNanos(distance) < RotationModel.CACHED_TURNS / 2 * period)) {
            return typicalNanos(op, distance, startNanos);
        }
        SeekCurve reach = rotation.reach(op);
        double skip = skipTurns(rotation, fromOffset, offset, startNanos);
        if (!Double.isNaN(skip)) {
            return reach.expectedTurns(SeekCurve.SKIP, skip, 0) * period;
        }
        double wait = uncertainty > MAX_USEFUL_UNCERTAINTY ? Double.NaN : waitTurns(rotation, angle, startNanos);
        return reach.expectedTurns(SeekCurve.move(distance), wait, uncertainty) * period;
    }

    /**
     * The wait for a byte a little way on from the request just before, or NaN for any other. It takes no map: where
     * the track changes in between, the skew is there to cover the change.
     */
    private double skipTurns(RotationModel rotation, long fromOffset, long offset, long startNanos) {
        if (offset < fromOffset || offset - fromOffset > MAX_TRACK_BYTES) {
            return Double.NaN;
        }
        double turns = (double) (offset - fromOffset) * rotation.map.zones.slope(offset);
        double paused =
                fromOffset == headOffset ? Math.max(0, startNanos - lastNanos) / rotation.spindle.periodNanos() : 0;
        return turns < MAX_SKIP_TURNS && paused < MAX_SKIP_TURNS && rotation.map.zones.slope(offset) > 0
                ? Angles.fraction(turns - paused)
                : Double.NaN;
    }

    /** Samples hold the angle at which a sector ends, but a sector is too short for that to matter. */
    private static double waitTurns(RotationModel rotation, double angle, long nanos) {
        return Angles.fraction(angle - rotation.spindle.angleAt(nanos));
    }

    private void learnTime(Request request) {
        timings++;
        long distance = request.offset() - headOffset;
        double period = periodNanos(request.dispatchNanos());
        if (period > 0 || timings % 8 == 0) {
            double error = request.serviceNanos()
                    - serviceNanos(request.op(), request.offset(), request.length(), request.dispatchNanos());
            double weight = Math.max(SMOOTHING, 1.0 / (double) ++scored);
            errorNanos += weight * (Math.abs(error) - errorNanos);
            missedShare += weight * ((period > 0 && error > period / 2 ? 1 : 0) - missedShare);
        }
        int history = AverageServiceTimes.history(lastOp, request.dispatchNanos() - lastNanos);
        typical(request.op()).learn(distance, history, request.length(), request.serviceNanos());
        RotationModel rotation = probePlanner.rotation;
        slowdownDetector.learn(request, distance, rotation == null ? 0 : rotation.spindle.periodNanos() / 2);
        if (rotation != null && rotation.followsPlatter(request.op())) {
            double along = (double) (request.length() - 512) * rotation.map.zones.slope(request.offset());
            SeekCurve curve = request.op() == Op.WRITE ? rotation.writeSeeks : rotation.readSeeks;
            double turns = request.serviceNanos() / rotation.spindle.periodNanos() - along;
            double skip = skipTurns(rotation, headOffset, request.offset(), request.dispatchNanos());
            if (!Double.isNaN(skip) && along < 1 && turns > skip - RotationModel.CACHED_TURNS / 2) {
                curve.learn(SeekCurve.SKIP, skip + Math.floor(turns - skip + 0.25));
            } else if (Double.isNaN(skip) && along < 0.25) {
                // A longer request may have changed tracks, at a cost that would blur the threshold.
                curve.learn(
                        SeekCurve.move(distance),
                        turns - rotation.noiseOf((request.end() - 1) & -512, request.completionNanos()));
            }
        }
    }

    /** A completion shows an angle however deep the queue was. */
    private void learnAngle(RotationModel rotation, Request request, long busyNanos) {
        double cachedNanos = RotationModel.CACHED_TURNS * rotation.spindle.periodNanos();
        if (request.op() == Op.WRITE || Math.min(busyNanos, request.serviceNanos()) >= cachedNanos) {
            rotation.observe(request.op(), (request.end() - 1) & -512, request.completionNanos());
        }
        if (rotation.isWrong()) {
            probePlanner.giveUp(request.completionNanos());
            Arrays.fill(locatedEnds, 0);
        }
    }
}
