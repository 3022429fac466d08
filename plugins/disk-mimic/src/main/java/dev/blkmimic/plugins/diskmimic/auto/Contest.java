package dev.blkmimic.plugins.diskmimic.auto;

import dev.blkmimic.spi.Figures;
import java.util.List;

/**
 * Decides which arm schedules. The champion serves, and a challenger gets a trial once the champion has served for 150
 * times what its last trial lost. So all trials together cost about one percent, and close rivals are tried often.
 */
final class Contest {
    /** A device that does a unit of work quicker than this has no arm to move, or is streaming. */
    private static final double QUICK_NANOS = 300_000;

    private static final int SERVICE_PER_LOSS = 150;

    /** After a change, the queue holds what the last arm left, which would flatter or wrong the next. */
    private static final int SETTLING_BATCHES = 2;

    private static final int MIN_BATCHES = 3;
    private static final int MAX_BATCHES = 24;

    /** The lead that counts as clear, in standard errors, and the least that is worth a change. */
    private static final double CLEAR = 3;

    private static final double MARGIN = 0.015;

    /** By how much a champion's cost may change before what is known of the others no longer holds. */
    private static final double SHIFT = 1.6;

    private final List<Arm> arms;
    private final Tally held = new Tally(MAX_BATCHES);
    private final Tally tried = new Tally(MAX_BATCHES);
    private Arm champion;
    private Arm current;
    private int settling;
    private long trialStartNanos;

    private double crownedCostNanos;
    private long trials;

    /** The first arm is pass-through, which serves until another beats it. */
    Contest(List<Arm> arms) {
        this.arms = arms;
        champion = arms.get(0);
        current = champion;
    }

    Arm current() {
        return current;
    }

    boolean isPassingQuickly() {
        return current.equals(arms.get(0)) && current.costNanos < QUICK_NANOS;
    }

    void batchEnded(Gauge gauge) {
        if (settling > 0) {
            settling--;
        } else if (current.equals(champion)) {
            held.add(gauge.batchWork, gauge.batchNanos);
            champion.costNanos = held.costNanos();
            if (held.batches() >= MIN_BATCHES) {
                considerTrial(gauge.loadedNanos);
            }
        } else {
            tried.add(gauge.batchWork, gauge.batchNanos);
            if (tried.batches() >= MIN_BATCHES) {
                judge(gauge.loadedNanos);
            }
        }
    }

    void report(Figures figures) {
        figures.put("choice", champion.name);
        figures.put("trials", trials);
        if (champion.costNanos > 0 && arms.get(0).costNanos > 0) {
            figures.put("gain_over_pass_through", arms.get(0).costNanos / champion.costNanos);
        }
    }

    private void considerTrial(long nowNanos) {
        if (isPassingQuickly()) {
            return;
        }
        double change = champion.costNanos / crownedCostNanos;
        boolean shifted = held.batches() == MAX_BATCHES && (change > SHIFT || change < 1 / SHIFT);
        crownedCostNanos = shifted || crownedCostNanos == 0 ? champion.costNanos : crownedCostNanos;
        for (int i = 0; i < arms.size(); i++) {
            Arm arm = arms.get(i);
            if (shifted && !arm.hastened) {
                arm.hastened = true;
                arm.dueNanos = nowNanos + (arm.dueNanos - nowNanos) / 4;
            }
            if (!arm.equals(champion) && current.equals(champion) && nowNanos >= arm.dueNanos) {
                current = arm;
                tried.clear();
                settling = SETTLING_BATCHES;
                trialStartNanos = nowNanos;
                trials++;
            }
        }
    }

    private void judge(long nowNanos) {
        current.costNanos = tried.costNanos();
        double lead = Math.log(champion.costNanos / current.costNanos) + current.allowance - champion.allowance;
        double doubt = Math.hypot(held.doubt(), tried.doubt());
        if (Math.abs(lead) < CLEAR * doubt + MARGIN && tried.batches() < MAX_BATCHES) {
            return;
        }
        // One good trial may only show that the workload has eased, so earlier trials count too.
        current.deficit = current.losses == 0 ? -lead : (current.deficit - lead) / 2;
        current.hastened = false;
        // Pass-through wins a tie.
        double needed = current.equals(arms.get(0)) ? -MARGIN : Math.max(MARGIN, 1.5 * doubt);
        boolean won = lead > needed && -current.deficit > needed;
        Arm loser = won ? champion : current;
        double lostShare = Math.max(MARGIN, 1 - Math.exp(-Math.abs(lead)));
        // For the same reason a champion that is beaten, or nearly, meets its rival again at once.
        double wait = lead > needed ? 1 : SERVICE_PER_LOSS * lostShare * Math.min(4, 1 + loser.losses / 2.0);
        loser.dueNanos = nowNanos + (long) (wait * (double) (nowNanos - trialStartNanos));
        loser.losses += won ? 0 : 1;
        if (won) {
            champion = current;
            champion.losses = 0;
            crownedCostNanos = 0;
        } else {
            current = champion;
            settling = SETTLING_BATCHES;
        }
        held.clear();
    }
}
