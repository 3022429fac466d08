package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.model.DeviceModel.Occasion;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the model's probes and reads their results: first the period, then the slope of each region that guests use,
 * and now and then the anchor. Others' requests earn the budget, so a quiet device stays quiet.
 */
final class Surveyor {
    /** The share of the device's busy time that probes may take while guests wait. */
    private static final double BUDGET = 0.03;

    private static final double MAX_CREDIT_NANOS = 200e6;

    /** Each request of another's earns one probe in idle time, up to this many. */
    private static final int MAX_IDLE_PROBES = 128;

    private static final long FIRST_RETRY_NANOS = 30_000_000_000L;
    private static final long MAX_RETRY_NANOS = 86_400_000_000_000L;
    private static final long ROOM_BYTES = 32 << 20;
    private static final int MIN_RUNGS = 8;
    private static final int MAX_RUNGS = 48;
    private static final double STEP_TURNS = 0.18;
    private static final double SLOPE_PRECISION = 0.025;

    /** A ladder starts once it and the sightings after it have been saved for. */
    private static final int SAVED_PROBES = 16;

    /** The angle must hold for so many requests: the next one, the way back to the anchor, and some to spare. */
    private static final int LOOK_AHEAD = 3;

    private static final int BYTES = DeviceModel.PROBE_BYTES;

    /** Null while no rotation is known. */
    @Nullable
    Platter platter;

    long probes;

    private final long deviceBytes;
    private final RandomGenerator random;
    private PeriodSearch search = new PeriodSearch();
    private @Nullable Ladder ladder;
    private long slopeStepBytes;
    private double guessedSlope;
    private long asked = DeviceModel.NO_PROBE;
    private boolean askedIdle;
    private boolean askedAnchor;
    private boolean probeInFlight;
    private int doubtedAnchors;
    private boolean anchorMoved;
    private double creditNanos;
    private double usualNanos;
    private int idleProbes;
    private long retryAtNanos;
    private long retryNanos = FIRST_RETRY_NANOS;

    Surveyor(long deviceBytes, RandomGenerator random) {
        this.deviceBytes = deviceBytes;
        this.random = random;
    }

    boolean isOwn(Request request) {
        return request.disk() == Request.NO_DISK && request.offset() == asked && request.length() == BYTES;
    }

    void dispatched(Request request) {
        if (isOwn(request)) {
            probeInFlight = true;
        } else {
            ladder = null;
        }
    }

    /** Another's request has kept the device busy for so long. */
    void earn(long busyNanos) {
        usualNanos += (Math.min((double) busyNanos, 2 * usualNanos + 1e7) - usualNanos) / 4;
        creditNanos = Math.min(MAX_CREDIT_NANOS, creditNanos + BUDGET * (double) busyNanos);
        idleProbes = Math.min(MAX_IDLE_PROBES, idleProbes + 1);
    }

    long wanted(long nowNanos, Occasion occasion, long headOffset) {
        if (probeInFlight || nowNanos < retryAtNanos || deviceBytes < 2 * ROOM_BYTES) {
            return DeviceModel.NO_PROBE;
        }
        askedIdle = occasion == Occasion.IDLE;
        askedAnchor = false;
        asked = choose(nowNanos, occasion, headOffset);
        return asked;
    }

    /** Takes the result of a probe, and says whether it is also an ordinary timing. */
    boolean completed(Request probe, long busyNanos) {
        probes++;
        probeInFlight = false;
        asked = DeviceModel.NO_PROBE;
        idleProbes -= askedIdle ? 1 : 0;
        creditNanos -= askedIdle ? 0 : (double) busyNanos;
        Ladder climbing = ladder;
        if (probe.failed()) {
            giveUp(probe.completionNanos());
        } else if (askedAnchor && platter != null) {
            sightAnchor(platter, probe);
        } else if (climbing == null) {
            return true;
        } else if (climbing.climbed(probe.completionNanos())) {
            ladder = null;
            if (platter == null) {
                findPeriod(climbing, probe);
            } else {
                findSlope(platter, climbing, probe);
            }
        }
        return false;
    }

    /** Forgets the rotation, and looks again after a pause that grows each time. */
    void giveUp(long nowNanos) {
        platter = null;
        ladder = null;
        search = new PeriodSearch();
        retryAtNanos = nowNanos + retryNanos;
        retryNanos = Math.min(MAX_RETRY_NANOS, 4 * retryNanos);
    }

    private long choose(long nowNanos, Occasion occasion, long headOffset) {
        boolean alone = occasion != Occasion.SHARED;
        if (ladder != null && alone) {
            return ladder.offset();
        }
        Platter known = platter;
        boolean affordable =
                askedIdle ? idleProbes > 0 : creditNanos >= Math.min(MAX_CREDIT_NANOS, SAVED_PROBES * usualNanos + 1);
        if (known != null
                && known.spindle.doubtAt(nowNanos + (askedIdle ? 0 : (long) (LOOK_AHEAD * usualNanos)))
                        > known.allowedDoubt()) {
            // A sighting cannot wait, so it may run into debt.
            askedAnchor = askedIdle ? affordable : creditNanos > -MAX_CREDIT_NANOS;
            return askedAnchor ? Math.max(0, known.anchorSector + 512 - BYTES) : DeviceModel.NO_PROBE;
        }
        if (!affordable || !alone) {
            return DeviceModel.NO_PROBE;
        }
        long near = Math.min(deviceBytes - BYTES, Math.max(ROOM_BYTES, headOffset - random.nextLong(ROOM_BYTES / 8)))
                & -BYTES;
        if (known == null) {
            ladder = PeriodSearch.ladder(near);
        } else if (!known.map.zones.isProbed(near)) {
            ladder = slopeLadder(known, near);
        } else {
            return askedIdle ? unknownNeighbour(known, headOffset) : DeviceModel.NO_PROBE;
        }
        return ladder.offset();
    }

    private Ladder slopeLadder(Platter known, long top) {
        double slope = guessedSlope > 0 ? guessedSlope : known.map.zones.slope(top);
        double doubt = Math.sqrt(2) * known.map.noise / STEP_TURNS / SLOPE_PRECISION;
        int rungs = (int) Math.max(MIN_RUNGS, Math.min(MAX_RUNGS, doubt * doubt));
        slopeStepBytes = (long) Math.max(BYTES, Math.min(STEP_TURNS / slope, ROOM_BYTES / 2.0 / rungs)) & -BYTES;
        long[] steps = new long[rungs];
        Arrays.fill(steps, slopeStepBytes);
        return new Ladder(top, steps);
    }

    private long unknownNeighbour(Platter known, long headOffset) {
        long offset = (headOffset + random.nextLong(-ROOM_BYTES, ROOM_BYTES)) & -BYTES;
        if (offset < 0 || offset > deviceBytes - BYTES) {
            return DeviceModel.NO_PROBE;
        }
        known.map.locate(offset);
        return known.map.certain ? DeviceModel.NO_PROBE : offset;
    }

    private void findPeriod(Ladder climbed, Request probe) {
        if (!search.isDone(climbed)) {
            return;
        }
        if (search.periodNanos == 0) {
            giveUp(probe.completionNanos());
            return;
        }
        Platter found =
                new Platter(deviceBytes, search.periodNanos, search.noiseTurns, search.noiseTurns / Math.sqrt(2));
        found.anchorSector = probe.end() - 512;
        found.spindle.sight(probe.completionNanos(), 0, search.noiseTurns);
        // The steps were too short to measure a long track, so this is only where to start.
        guessedSlope = Math.max(search.turnsPerByte, 1.0 / (1 << 20));
        platter = found;
    }

    private void findSlope(Platter known, Ladder climbed, Request probe) {
        double turns = 0.3 + Turns.signed(-climbed.usualInterval() / known.spindle.periodNanos() - 0.3);
        guessedSlope = 0;
        if (turns >= 0.1 && (turns <= 0.3 || slopeStepBytes == BYTES)) {
            known.map.zones.probed(
                    climbed.offset() + climbed.rungs() * slopeStepBytes, turns / (double) slopeStepBytes);
        } else if (turns < 0.1 && slopeStepBytes + BYTES > ROOM_BYTES / 2 / climbed.rungs()) {
            giveUp(probe.completionNanos()); // A constant delay, not a rotation.
        } else {
            guessedSlope = Math.max(turns, 0.04) / (double) slopeStepBytes;
        }
    }

    private void sightAnchor(Platter known, Request probe) {
        long nanos = probe.completionNanos();
        double noise = known.map.noise;
        if (probe.serviceNanos() < Platter.CACHED_TURNS * known.spindle.periodNanos()
                && known.anchorSector >= 2 * BYTES) {
            // The drive has it cached, but not the block before it.
            double slope = known.map.zones.slope(known.anchorSector);
            anchorMoved = true;
            known.anchorSector -= BYTES;
            known.anchorAngle -= BYTES * (slope > 0 ? slope : search.turnsPerByte);
        } else if (known.spindle.sight(nanos, known.anchorAngle, noise)) {
            doubtedAnchors = 0;
            anchorMoved = false;
        } else if (++doubtedAnchors == 3) {
            doubtedAnchors = 0;
            if (anchorMoved) {
                known.anchorAngle = known.spindle.angleAt(nanos); // It has stepped onto another track.
            } else {
                known.spindle.forgetAngle();
            }
        }
    }
}
