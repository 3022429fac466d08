package dev.blkmimic.plugins.diskmimic.auto;

import dev.blkmimic.spi.Figures;
import java.util.List;

/**
 * Chooses among schedulers by measurement, as a multi-armed bandit. The best so far, the incumbent, is in use. A
 * challenger gets a trial once the incumbent has run for 150 times the time that the challenger's last trial lost. So
 * all trials together cost about one percent, and close challengers are tried often.
 */
final class SchedulerSelector {
    /** A device that does a unit of work quicker than this does not seek, or is streaming. */
    private static final double QUICK_NANOS = 300_000;

    private static final int SERVICE_PER_LOSS = 150;

    /** After a change, the queue holds what the last candidate left, which would bias the measurement of the next. */
    private static final int SETTLING_BATCHES = 2;

    private static final int MIN_BATCHES = 3;
    private static final int MAX_BATCHES = 24;

    /** The lead that counts as clear, in standard errors, and the least that is worth a change. */
    private static final double SIGNIFICANT_ERRORS = 3;

    private static final double MARGIN = 0.015;

    /** By how much the incumbent's cost may change before what is known of the others no longer holds. */
    private static final double SHIFT = 1.6;

    private final List<Candidate> candidates;
    private final CostEstimate incumbentCost = new CostEstimate(MAX_BATCHES);
    private final CostEstimate challengerCost = new CostEstimate(MAX_BATCHES);
    private Candidate incumbent;
    private Candidate current;
    private int settling;
    private long trialStartNanos;

    private double costWhenChosenNanos;
    private long trials;

    /** The first candidate is pass-through, which serves until another beats it. */
    SchedulerSelector(List<Candidate> candidates) {
        this.candidates = candidates;
        incumbent = candidates.get(0);
        current = incumbent;
    }

    Candidate current() {
        return current;
    }

    boolean isPassingQuickly() {
        return current.equals(candidates.get(0)) && current.costNanos < QUICK_NANOS;
    }

    void batchEnded(CostMeter meter) {
        if (settling > 0) {
            settling--;
        } else if (current.equals(incumbent)) {
            incumbentCost.add(meter.batchWork, meter.batchNanos);
            incumbent.costNanos = incumbentCost.costNanos();
            if (incumbentCost.batches() >= MIN_BATCHES) {
                considerTrial(meter.loadedNanos);
            }
        } else {
            challengerCost.add(meter.batchWork, meter.batchNanos);
            if (challengerCost.batches() >= MIN_BATCHES) {
                concludeTrial(meter.loadedNanos);
            }
        }
    }

    void report(Figures figures) {
        figures.put("choice", incumbent.name);
        figures.put("trials", trials);
        if (incumbent.costNanos > 0 && candidates.get(0).costNanos > 0) {
            figures.put("gain_over_pass_through", candidates.get(0).costNanos / incumbent.costNanos);
        }
    }

    private void considerTrial(long nowNanos) {
        if (isPassingQuickly()) {
            return;
        }
        double change = incumbent.costNanos / costWhenChosenNanos;
        boolean shifted = incumbentCost.batches() == MAX_BATCHES && (change > SHIFT || change < 1 / SHIFT);
        costWhenChosenNanos = shifted || costWhenChosenNanos == 0 ? incumbent.costNanos : costWhenChosenNanos;
        for (int i = 0; i < candidates.size(); i++) {
            Candidate candidate = candidates.get(i);
            if (shifted && !candidate.broughtForward) {
                candidate.broughtForward = true;
                candidate.dueNanos = nowNanos + (candidate.dueNanos - nowNanos) / 4;
            }
            if (!candidate.equals(incumbent) && current.equals(incumbent) && nowNanos >= candidate.dueNanos) {
                current = candidate;
                challengerCost.clear();
                settling = SETTLING_BATCHES;
                trialStartNanos = nowNanos;
                trials++;
            }
        }
    }

    private void concludeTrial(long nowNanos) {
        current.costNanos = challengerCost.costNanos();
        double lead = Math.log(incumbent.costNanos / current.costNanos) + current.allowance - incumbent.allowance;
        double relativeError = Math.hypot(incumbentCost.relativeError(), challengerCost.relativeError());
        if (Math.abs(lead) < SIGNIFICANT_ERRORS * relativeError + MARGIN && challengerCost.batches() < MAX_BATCHES) {
            return;
        }
        // One good trial may only show that the workload has eased, so earlier trials count too.
        current.deficit = current.losses == 0 ? -lead : (current.deficit - lead) / 2;
        current.broughtForward = false;
        // Pass-through wins a tie.
        double needed = current.equals(candidates.get(0)) ? -MARGIN : Math.max(MARGIN, 1.5 * relativeError);
        boolean won = lead > needed && -current.deficit > needed;
        Candidate loser = won ? incumbent : current;
        double lostShare = Math.max(MARGIN, 1 - Math.exp(-Math.abs(lead)));
        // For the same reason an incumbent that is beaten, or nearly, is compared again at once.
        double wait = lead > needed ? 1 : SERVICE_PER_LOSS * lostShare * Math.min(4, 1 + loser.losses / 2.0);
        loser.dueNanos = nowNanos + (long) (wait * (double) (nowNanos - trialStartNanos));
        loser.losses += won ? 0 : 1;
        if (won) {
            incumbent = current;
            incumbent.losses = 0;
            costWhenChosenNanos = 0;
        } else {
            current = incumbent;
            settling = SETTLING_BATCHES;
        }
        incumbentCost.clear();
    }
}
