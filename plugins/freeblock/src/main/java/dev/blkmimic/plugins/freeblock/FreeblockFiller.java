package dev.blkmimic.plugins.freeblock;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Filler;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;

/** Reads in gaps, in idle time, and otherwise as the budget allows; and charges the budget with what each read cost. */
final class FreeblockFiller implements Filler {
    private static final long IDLE_AFTER_NANOS = 1_000_000;
    private static final long IDLE_MEMORY_NANOS = 200_000_000;

    /** A read in idle time takes an eighth of the idleness so far, and so at most this long for a guest to wait. */
    private static final double MAX_IDLE_READ_NANOS = 25e6;

    private static final double MAX_DEBT_NANOS = 300e6;
    private static final int FIRST_READ_BYTES = 128 << 10;

    /** The price of a loss with no credit, and the credit, in rotations, over which it falls by a factor of e. */
    private static final double PRICE = 40;

    private static final double PRICE_TURNS = 4;

    /** While gaps are on offer, only credit that they leave unspent buys other reads. */
    private static final double SPARE_CREDIT_NANOS = 200e6;

    private enum Kind {
        NONE,
        GAP,
        PROBE,
        PAID,
        IDLE
    }

    private final DeviceModel model;
    private final GapRule rule;
    private final DelayBudget delayBudget;
    private final Map<Kind, long[]> bytes = new EnumMap<>(Kind.class);

    // The read in hand, which stays so until its cost is known.
    private Kind asked = Kind.NONE;
    private Kind kind = Kind.NONE;
    private int readId;
    private boolean reading;
    private long startNanos;
    private long endNanos;
    private long startHead;
    private long guestSinceNanos;
    private int guestsDone;

    /** The device's time for a guest's request, when no background read disturbs it. */
    private double intervalNanos;

    private long intervals;
    private long busySinceNanos;
    private long idleSinceNanos;
    private long lastIdleNanos = -IDLE_MEMORY_NANOS;
    private long wakeNanos = Clock.NEVER;
    private long cursor;

    /** The pace of recent reads that sought no gap, their positioning included. */
    private double bytesPerNano;

    private boolean probing;

    FreeblockFiller(DeviceModel model, GapRule rule, DelayBudget delayBudget) {
        this.model = model;
        this.rule = rule;
        this.delayBudget = delayBudget;
    }

    @Override
    public void before(Request next, Opening opening) {
        long now = opening.nowNanos();
        settleIdleRead(next);
        double credit = delayBudget.creditNanos(now);
        // While there is idle time to be had, no guest needs to wait for anything more.
        if (kind != Kind.NONE || now < lastIdleNanos + IDLE_MEMORY_NANOS) {
            return;
        }
        double period = opening.alone() ? model.periodNanos(now) : 0;
        // In debt the model gets only what it cannot do without: reads that track the angle, and the rest of a series.
        if (opening.alone()
                && probe(opening, credit > 0 || probing ? DeviceModel.Occasion.BUSY : DeviceModel.Occasion.SHARED)) {
            asked = Kind.PROBE;
        } else if (opening.alone()
                && credit > -MAX_DEBT_NANOS
                && rule.fill(next, opening, PRICE * Math.exp(-credit / (PRICE_TURNS * Math.max(period, 1e6))))) {
            asked = Kind.GAP;
        } else if (intervals > 0 && credit > (period > 0 ? SPARE_CREDIT_NANOS : 0)) {
            asked = Kind.PAID;
            sweep(opening, 2 * Math.max(intervalNanos, 1e6));
        }
    }

    @Override
    public void idle(Opening opening) {
        long now = opening.nowNanos();
        // A guest that returns during the read must be affordable.
        wakeNanos = Math.max(idleSinceNanos + IDLE_AFTER_NANOS, delayBudget.debtRepaidAtNanos(now));
        if (wakeNanos <= now) {
            asked = Kind.IDLE;
            lastIdleNanos = now;
            if (!probe(opening, DeviceModel.Occasion.BUSY)) {
                sweep(opening, Math.min(MAX_IDLE_READ_NANOS, (double) (now - idleSinceNanos) / 8));
            }
        }
    }

    @Override
    public long wakeNanos() {
        return wakeNanos;
    }

    @Override
    public void dispatched(Request request) {
        busySinceNanos = request.inFlightAhead() == 0 ? request.dispatchNanos() : busySinceNanos;
        if (request.disk() != Request.NO_DISK) {
            guestSinceNanos = Math.min(guestSinceNanos, request.arrivalNanos());
            settleIdleRead(request);
        } else if (asked != Kind.NONE) {
            kind = asked;
            readId = request.id();
            reading = true;
            startNanos = request.dispatchNanos();
            startHead = model.headOffset();
            guestSinceNanos = Clock.NEVER;
            guestsDone = 0;
            bytes.computeIfAbsent(kind, unused -> new long[1])[0] += request.length();
        }
        asked = Kind.NONE;
    }

    @Override
    public void completed(Request request) {
        long busyNanos = request.completionNanos() - busySinceNanos;
        busySinceNanos = request.completionNanos();
        if (reading && request.id() == readId) {
            reading = false;
            endNanos = request.completionNanos();
            readEnded(request);
        } else if (request.disk() != Request.NO_DISK) {
            idleSinceNanos = request.completionNanos();
            guestsDone++;
            if (kind == Kind.GAP && !reading) {
                // Now that the request's angle has been seen, the model knows well what the direct way would have
                // taken.
                double direct = model.positioningNanos(request.op(), startHead, request.offset(), startNanos)
                        + model.transferNanos(request.op(), request.offset(), request.length());

                charge((double) (request.completionNanos() - startNanos) - direct);
            } else if (!reading) {
                intervalNanos += ((double) busyNanos - intervalNanos) / (double) Math.min(++intervals, 256);
            }
        }
    }

    @Override
    public void report(Figures figures) {
        figures.put("guests_lost_percent", delayBudget.lostPercent());
        bytes.forEach((each, count) -> figures.put(each.name().toLowerCase(Locale.ROOT) + "_bytes", count[0]));
    }

    private void readEnded(Request read) {
        if (kind == Kind.IDLE || kind == Kind.PAID) {
            bytesPerNano += ((double) read.length() / (double) Math.max(1, read.serviceNanos()) - bytesPerNano) / 4;
        }
        if (kind == Kind.PROBE) {
            charge((double) read.serviceNanos());
        } else if (kind == Kind.PAID || (kind == Kind.IDLE && guestSinceNanos != Clock.NEVER)) {
            // What the guests would have got done meanwhile and did not, and one request more for the way back.
            long since = kind == Kind.PAID ? startNanos : guestSinceNanos;
            charge(Math.max(0, (double) (endNanos - since) - guestsDone * intervalNanos) + intervalNanos);
        }
    }

    /** The first guest after a read in idle time may have waited for it, and finds the head elsewhere. */
    private void settleIdleRead(Request guest) {
        if (kind == Kind.IDLE && !reading) {
            charge((double) Math.max(0, endNanos - guest.arrivalNanos()) + intervalNanos / 2);
        }
    }

    private void charge(double lostNanos) {
        delayBudget.spend(Math.max(0, lostNanos));
        kind = Kind.NONE;
    }

    private boolean probe(Opening opening, DeviceModel.Occasion occasion) {
        long offset = model.wantedProbe(opening.nowNanos(), occasion);
        if (offset != DeviceModel.NO_PROBE) {
            opening.probe(offset, DeviceModel.PROBE_BYTES);
        }
        probing = offset != DeviceModel.NO_PROBE;
        return probing;
    }

    /** Reads on from the last such read for about so long, across small holes, so that every block's turn comes. */
    private void sweep(Opening opening, double nanos) {
        long first = opening.nextWanted(opening.nextWanted(cursor) == Opening.NONE ? 0 : cursor);
        double limit = Math.max(FIRST_READ_BYTES, nanos * bytesPerNano);
        cursor = opening.previousWanted(first
                        + ((long) Math.max(opening.blockBytes(), Math.min(Opening.MAX_READ_BYTES, limit))
                                & -opening.blockBytes()))
                + opening.blockBytes();
        opening.read(first, (int) (cursor - first));
    }
}
