package dev.blkmimic.plugins.freeblock;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.model.DeviceModel;

/**
 * Chooses where and how much to read so as to fill the wait for the next request's angle. It tries wanted blocks
 * outwards from the head and from that request, and weighs each read's length against the risk of a missed rotation.
 */
final class AngleRule implements GapRule {
    private static final int STARTS_EACH_WAY = 28;

    /** The first starts lie this close together, and each further one a little less so. */
    private static final double FIRST_STRIDE_TURNS = 0.04;

    private static final double STRIDE_GROWTH = 1.06;

    /** What a change of track within a read may add to its average time. */
    private static final double CROSSING_TURNS = 0.06;

    private static final int LENGTHS = 5;
    private static final double LENGTH_STEP_TURNS = 0.04;

    private final DeviceModel model;

    // The gap in hand.
    private long head;
    private long nowNanos;
    private double period;
    private double nanosPerByte;
    private double likelyNanos;
    private double forgoneNanos;
    private long skipBytes;
    private double price;

    // The best read for it so far.
    private double bestBenefit;
    private long bestOffset;
    private int bestLength;

    AngleRule(DeviceModel model) {
        this.model = model;
    }

    @Override
    public boolean fill(Request next, Opening opening, double price) {
        this.price = price;
        nowNanos = opening.nowNanos();
        head = model.headOffset();
        period = model.periodNanos(nowNanos);
        likelyNanos = period == 0 ? Double.NaN : model.likelyPositioningNanos(next.op(), head, next.offset(), nowNanos);
        if (Double.isNaN(likelyNanos)) {
            return false;
        }

        // With luck the direct way would catch an earlier rotation, and any detour gives that up.
        forgoneNanos = Math.max(0, likelyNanos - model.positioningNanos(next.op(), head, next.offset(), nowNanos));
        bestBenefit = 0;
        searchAround(head, next, opening);
        searchAround(next.offset(), next, opening);
        if (bestBenefit > 0) {
            opening.read(bestOffset, bestLength);
        }
        return bestBenefit > 0;
    }

    private void searchAround(long centre, Request next, Opening opening) {
        nanosPerByte = model.transferNanos(Op.READ, centre, Opening.MAX_READ_BYTES) / Opening.MAX_READ_BYTES;
        if (!(nanosPerByte > 0)) {
            return;
        }
        skipBytes = (long) (model.reachNanos(next.op(), 0) / nanosPerByte);
        for (int up = 0; up < 2; up++) {
            double stride = FIRST_STRIDE_TURNS * period / nanosPerByte;
            long at = up == 1 ? opening.nextWanted(centre) : opening.previousWanted(centre);
            for (int tried = 0; tried < STARTS_EACH_WAY && at != Opening.NONE; tried++, stride *= STRIDE_GROWTH) {
                consider(at, next, opening);
                at = up == 1 ? opening.nextWanted(at + 1 + (long) stride) : opening.previousWanted(at - (long) stride);
            }
        }
    }

    private void consider(long offset, Request next, Opening opening) {
        double arrival = model.likelyPositioningNanos(Op.READ, head, offset, nowNanos);
        long ahead = next.offset() - offset;
        // A read that runs up to the request needs no seek after it.
        boolean runsUp = ahead > 0 && (double) ahead * nanosPerByte < period;
        double room = runsUp
                ? (double) (ahead - skipBytes) * nanosPerByte
                : likelyNanos - arrival - 0.8 * model.reachNanos(next.op(), ahead);
        int block = opening.blockBytes();
        if (!(arrival < likelyNanos && room > Math.max(bestBenefit, block * nanosPerByte))) {
            return;
        }
        double risk = forgoneNanos + Math.max(0, model.positioningNanos(Op.READ, head, offset, nowNanos) - arrival);
        int step = Math.max(block, (int) (LENGTH_STEP_TURNS * period / nanosPerByte) & -block);
        int length = (int) Math.min(room / nanosPerByte, opening.wantedBytes(offset)) & -block;
        for (int tried = 0;
                tried < LENGTHS && length * nanosPerByte - price * risk > bestBenefit;
                tried++, length -= step) {
            double done = arrival
                    + length * nanosPerByte
                    + (runsUp ? 0 : Math.min(CROSSING_TURNS * period, length * nanosPerByte / 4));
            long doneNanos = nowNanos + (long) done;
            double onward = model.likelyPositioningNanos(next.op(), offset + length, next.offset(), doneNanos);
            double onwardRisk =
                    Math.max(0, model.positioningNanos(next.op(), offset + length, next.offset(), doneNanos) - onward);
            // The request passes the head once a rotation, so it is late by whole rotations or not at all.
            double late = period * Math.max(0, Math.rint((done + onward - likelyNanos) / period));
            double benefit = length * nanosPerByte - price * (risk + onwardRisk + late);
            if (benefit > bestBenefit) {
                bestBenefit = benefit;
                bestOffset = offset;
                bestLength = length;
            }
        }
    }
}
