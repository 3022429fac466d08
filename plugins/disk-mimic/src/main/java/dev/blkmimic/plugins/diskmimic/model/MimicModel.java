package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Plot;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.Arrays;

/** Predicts from the platter's angle where there is one to follow, and from averages where there is not. */
final class MimicModel implements DeviceModel {
    private static final int NOBODY = -1;

    private static final double MAX_SKIP_TURNS = 0.7;
    private static final long MAX_TRACK_BYTES = 16 << 20;

    /** The spreads beyond the threshold at which a rotation is missed about once in a hundred times. */
    private static final double SAFE_SPREADS = 4.5;

    private static final double MAX_USEFUL_DOUBT = 0.4;
    private static final double SMOOTHING = 1 / 1024.0;

    final Surveyor surveyor;
    final SlowdownAlarm alarm;
    long timings;

    private final TypicalTimes reads = new TypicalTimes();
    private final TypicalTimes writes = new TypicalTimes();
    private final Store store;

    // What the map said of each waiting request, by id.
    private final long[] locatedEnds = new long[Request.MAX_IDS];
    private final float[] angles = new float[Request.MAX_IDS];
    private final float[] doubts = new float[Request.MAX_IDS];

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
        surveyor = new Surveyor(context.device().sizeBytes(), context.random());
        alarm = new SlowdownAlarm(context.device().sizeBytes());
    }

    TypicalTimes typical(Op op) {
        return op == Op.WRITE ? writes : reads;
    }

    @Override
    public double positioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        Platter platter = surveyor.platter;
        if (platter == null || !platter.isTrusted(startNanos)) {
            return typicalNanos(op, offset - fromOffset, startNanos);
        }
        platter.map.locate(offset);
        return expectedNanos(platter, op, fromOffset, offset, platter.map.angle, platter.map.doubt, startNanos);
    }

    @Override
    public double positioningNanos(Request request, long nowNanos) {
        Platter platter = surveyor.platter;
        long distance = request.offset() - headOffset;
        if (platter == null) {
            return typicalNanos(request.op(), distance, nowNanos);
        }
        int id = request.id();
        if (locatedEnds[id] != request.offset() + 1) {
            locatedEnds[id] = request.offset() + 1;
            platter.map.locate(request.offset());
            angles[id] = (float) platter.map.angle;
            doubts[id] = (float) platter.map.doubt;
        }
        return expectedNanos(platter, request.op(), headOffset, request.offset(), angles[id], doubts[id], nowNanos);
    }

    @Override
    public double transferNanos(Op op, long offset, long length) {
        Platter platter = surveyor.platter;
        double turns = platter == null || !platter.followsPlatter(op) ? 0 : platter.map.turnsPerByte(offset);
        return (double) length
                * (platter == null || turns == 0 ? typical(op).nanosPerByte() : turns * platter.spindle.periodNanos());
    }

    @Override
    public long headOffset() {
        return headOffset;
    }

    @Override
    public double periodNanos(long nowNanos) {
        Platter platter = surveyor.platter;
        return platter != null && platter.isTrusted(nowNanos) ? platter.spindle.periodNanos() : 0;
    }

    @Override
    public double reachNanos(Op op, long distanceBytes) {
        Platter platter = surveyor.platter;
        if (platter == null) {
            return 0;
        }
        ReachCurve reach = platter.reach(op);
        reach.locate(distanceBytes == 0 ? ReachCurve.SKIP : ReachCurve.move(distanceBytes));
        return (reach.threshold + SAFE_SPREADS * reach.spread) * platter.spindle.periodNanos();
    }

    @Override
    public double passNanos(long offset, long nanos) {
        Platter platter = surveyor.platter;
        if (platter == null) {
            return Double.NaN;
        }
        platter.map.locate(offset);
        return platter.map.doubt > platter.map.tolerance()
                ? Double.NaN
                : waitTurns(platter, platter.map.angle, nanos) * platter.spindle.periodNanos();
    }

    @Override
    public double likelyPositioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        Platter platter = surveyor.platter;
        if (platter == null) {
            return Double.NaN;
        }
        double wait = skipTurns(platter, fromOffset, offset, startNanos);
        boolean skip = !Double.isNaN(wait);
        if (!skip) {
            platter.map.locate(offset);
            wait = platter.map.doubt > MAX_USEFUL_DOUBT
                    ? Double.NaN
                    : waitTurns(platter, platter.map.angle, startNanos);
        }
        ReachCurve reach = platter.reach(op);
        reach.locate(skip ? ReachCurve.SKIP : ReachCurve.move(offset - fromOffset));
        return (reach.threshold + Turns.fraction(wait - reach.threshold)) * platter.spindle.periodNanos();
    }

    @Override
    public long wantedProbe(long nowNanos, Occasion occasion) {
        return surveyor.wanted(nowNanos, occasion, headOffset);
    }

    @Override
    public void dispatched(Request request) {
        boolean first = request.inFlightAhead() == 0;
        aloneId = first ? request.id() : NOBODY;
        busySinceNanos = first ? request.dispatchNanos() : busySinceNanos;
        surveyor.dispatched(request);
        if (surveyor.platter != null) {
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
        if (surveyor.isOwn(request)) {
            ordinary = surveyor.completed(request, busyNanos);
        } else {
            surveyor.earn(busyNanos);
        }
        if (ordinary && request.id() == aloneId && headKnown) {
            learnTime(request);
        }
        Platter platter = surveyor.platter;
        if (ordinary && platter != null) {
            learnAngle(platter, request, busyNanos);
        }
        headKnown = !request.failed();
        headOffset = request.end();
        lastOp = request.op();
        lastNanos = request.completionNanos();
    }

    @Override
    public void report(Figures figures) {
        Platter platter = surveyor.platter;
        figures.put("timed_requests", timings);
        figures.put("probes", surveyor.probes);
        if (scored > 0) {
            figures.put("prediction_error_ms", errorNanos / 1e6);
        }
        alarm.report(figures);
        figures.plot(new Plot("Mean time by distance", "MiB forwards", "ms", "reads", reads.points()));
        figures.plot(new Plot("Mean time by distance", "MiB forwards", "ms", "writes", writes.points()));
        if (platter == null) {
            figures.put("rotation", "none known");
            return;
        }
        double period = platter.spindle.periodNanos();
        figures.put("rotation_rpm", 60e9 / period);
        figures.put("timing_noise_ms", platter.map.noise * period / 1e6);
        figures.put("on_time_percent", 100 * platter.onTimeShare());
        figures.put("missed_rotations_percent", 100 * missedShare);
        figures.put("known_angles", platter.map.marks.count());
        figures.put("map_bytes", platter.map.marks.memoryBytes());
        figures.plot(new Plot("Time to reach", "MiB", "ms", "reads", platter.readReach.points(period)));
        figures.plot(new Plot("Time to reach", "MiB", "ms", "writes", platter.writeReach.points(period)));
        figures.plot(
                new Plot("Track size", "GiB into the device", "KiB", "learned", platter.map.zones.trackKibibytes()));
    }

    @Override
    public void save() {
        Platter platter = surveyor.platter;
        // A large map is stored only once enough has changed to be worth the writing.
        if (timings - savedTimings > (platter == null ? 0 : platter.map.marks.count() / 64)) {
            savedTimings = timings;
            store.save(ModelRecord.NAME, ModelRecord.VERSION, ModelRecord.encode(this));
        }
    }

    private double typicalNanos(Op op, long distance, long startNanos) {
        return typical(op).startNanos(distance, TypicalTimes.history(lastOp, startNanos - lastNanos));
    }

    private double expectedNanos(
            Platter platter, Op op, long fromOffset, long offset, double angle, double doubt, long startNanos) {
        long distance = offset - fromOffset;
        double period = platter.spindle.periodNanos();
        boolean mayBeCached = op == Op.WRITE || (distance >= 0 && distance < MAX_TRACK_BYTES);
        if (mayBeCached
                && (!platter.followsPlatter(op)
                        || typical(op).knownStartNanos(distance) < Platter.CACHED_TURNS / 2 * period)) {
            return typicalNanos(op, distance, startNanos);
        }
        ReachCurve reach = platter.reach(op);
        double skip = skipTurns(platter, fromOffset, offset, startNanos);
        if (!Double.isNaN(skip)) {
            return reach.expectedTurns(ReachCurve.SKIP, skip, 0) * period;
        }
        double wait = doubt > MAX_USEFUL_DOUBT ? Double.NaN : waitTurns(platter, angle, startNanos);
        return reach.expectedTurns(ReachCurve.move(distance), wait, doubt) * period;
    }

    /**
     * The wait for a byte a little way on from the request just before, or NaN for any other. It takes no map: where the
     * track changes in between, the skew is there to cover the change.
     */
    private double skipTurns(Platter platter, long fromOffset, long offset, long startNanos) {
        if (offset < fromOffset || offset - fromOffset > MAX_TRACK_BYTES) {
            return Double.NaN;
        }
        double turns = (double) (offset - fromOffset) * platter.map.zones.slope(offset);
        double paused =
                fromOffset == headOffset ? Math.max(0, startNanos - lastNanos) / platter.spindle.periodNanos() : 0;
        return turns < MAX_SKIP_TURNS && paused < MAX_SKIP_TURNS && platter.map.zones.slope(offset) > 0
                ? Turns.fraction(turns - paused)
                : Double.NaN;
    }

    /** Marks hold the angle at which a sector ends, but a sector is too short for that to matter. */
    private static double waitTurns(Platter platter, double angle, long nanos) {
        return Turns.fraction(angle - platter.spindle.angleAt(nanos));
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
        int history = TypicalTimes.history(lastOp, request.dispatchNanos() - lastNanos);
        typical(request.op()).learn(distance, history, request.length(), request.serviceNanos());
        Platter platter = surveyor.platter;
        alarm.learn(request, distance, platter == null ? 0 : platter.spindle.periodNanos() / 2);
        if (platter != null && platter.followsPlatter(request.op())) {
            double along = (double) (request.length() - 512) * platter.map.zones.slope(request.offset());
            ReachCurve curve = request.op() == Op.WRITE ? platter.writeReach : platter.readReach;
            double turns = request.serviceNanos() / platter.spindle.periodNanos() - along;
            double skip = skipTurns(platter, headOffset, request.offset(), request.dispatchNanos());
            if (!Double.isNaN(skip) && along < 1 && turns > skip - Platter.CACHED_TURNS / 2) {
                curve.learn(ReachCurve.SKIP, skip + Math.floor(turns - skip + 0.25));
            } else if (Double.isNaN(skip) && along < 0.25) {
                // A longer request may have changed tracks, at a cost that would blur the threshold.
                curve.learn(
                        ReachCurve.move(distance),
                        turns - platter.noiseOf((request.end() - 1) & -512, request.completionNanos()));
            }
        }
    }

    /** A completion shows an angle however deep the queue was. */
    private void learnAngle(Platter platter, Request request, long busyNanos) {
        double cachedNanos = Platter.CACHED_TURNS * platter.spindle.periodNanos();
        if (request.op() == Op.WRITE || Math.min(busyNanos, request.serviceNanos()) >= cachedNanos) {
            platter.sight(request.op(), (request.end() - 1) & -512, request.completionNanos());
        }
        if (platter.isWrong()) {
            surveyor.giveUp(request.completionNanos());
            Arrays.fill(locatedEnds, 0);
        }
    }
}
