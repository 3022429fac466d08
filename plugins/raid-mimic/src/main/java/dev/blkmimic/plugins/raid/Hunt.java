package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteRun;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The stage without a stripe: searches within a budget, examines what it suspects, and in the end gives up. */
final class Hunt implements Stage, Experiment {
    private static final int MAX_TRIALS = 10_000;
    private static final int MAX_PLAIN_TRIALS = 3_000;

    /** The trials that a device gets outside the budget if it behaves like an array. */
    private static final int FREE_TRIALS = 4_000;

    /** An examination that has got this far on every duel is seen through. */
    private static final double PROMISING_SCORE = 2;

    private final PolicyContext context;
    private final Pace pace;
    private final Budget budget;
    private final Screening screening = new Screening();

    private final Set<Stripe> triedWhole = new HashSet<>();
    private @Nullable Search search;
    private @Nullable Examination examination;

    /** A stripe to examine before searching on: the host's hint, or the fraction of one that was refuted. */
    private Optional<Stripe> lead = Optional.empty();

    private long reachBytes;
    private int trials;
    private int examined;

    Hunt(PolicyContext context, Pace pace) {
        this.context = context;
        this.pace = pace;
        budget = new Budget(pace);
        if (Examination.canExamine(context.device().optimalIoBytes())) {
            lead = Optional.of(new Stripe(context.device().optimalIoBytes(), 0));
        }
    }

    @Override
    public @Nullable Experiment experiment() {
        return budget.exploring() ? this : null;
    }

    @Override
    public Optional<Stripe> stripe() {
        return Optional.empty();
    }

    @Override
    public boolean aligning() {
        return false;
    }

    @Override
    public void disturbed() {
        if (trials > 0) {
            screening.disturb();
        }
    }

    @Override
    public Stage advance() {
        budget.update(terms());
        if (screening.verdict() == Screening.Verdict.OPEN) {
            return this;
        }
        if (examination != null) {
            return judge(examination);
        }
        if (screening.verdict() == Screening.Verdict.CACHED
                || trials >= (screening.slow() ? MAX_TRIALS : MAX_PLAIN_TRIALS)) {
            return Settled.NO_STRIPE;
        }
        lead.or(search()::suspect).ifPresent(this::examine);
        lead = Optional.empty();
        return this;
    }

    @Override
    public Optional<Finding> finding() {
        return Optional.empty();
    }

    @Override
    public void report(Figures figures) {
        figures.put("state", examination == null ? "searching" : "examining");
        figures.put("trials", trials);
        if (examination != null) {
            figures.put("candidate_bytes", examination.claim().stripe().sizeBytes());
        }
    }

    @Override
    public Trial trial(WriteRun run, long reachBytes) {
        this.reachBytes = reachBytes;
        return current().trial(run, reachBytes);
    }

    @Override
    public void observe(long offset, long nanos) {
        trials++;
        current().observe(offset, nanos);
    }

    @Override
    public void missed() {
        current().missed();
    }

    private Budget.Terms terms() {
        if (screening.slow() && trials < FREE_TRIALS) {
            return Budget.Terms.FREE;
        }
        if (screening.verdict() == Screening.Verdict.OPEN
                || (examination != null && examination.score() >= PROMISING_SCORE)) {
            return Budget.Terms.OVERDRAFT;
        }
        return examination == null ? Budget.Terms.STRICT : Budget.Terms.EXTENDED;
    }

    private Stage judge(Examination current) {
        if (current.proved()) {
            // Each examination was one more chance to be wrong.
            Finding finding = new Finding(Optional.of(current.claim()), 1 - examined * Math.exp(-Duel.PROOF), 0);
            return new Upkeep(context, pace, finding, budget.plainNanosPerByte());
        }
        if (current.refuted() || current.stuck()) {
            search().reject(current.claim().stripe());
            lead = current.smaller();
            examination = null;
        }
        return this;
    }

    /** Looks for whole stripes where guests supply them, and every other time for overlap if that can be trusted. */
    private void examine(Stripe stripe) {
        boolean mayOverlap = screening.verdict() == Screening.Verdict.SLOW;
        boolean whole = stripe.sizeBytes() <= reachBytes && (!mayOverlap || triedWhole.add(stripe));
        if (!whole) {
            triedWhole.remove(stripe);
        }
        if (whole || mayOverlap) {
            examination = new Examination(
                    new Claim(stripe, whole ? Claim.Sign.WHOLE : Claim.Sign.OVERLAP), 0, context.random());
            examined++;
        } else {
            search().reject(stripe);
        }
    }

    private Experiment current() {
        if (screening.verdict() == Screening.Verdict.OPEN) {
            return screening;
        }
        return examination == null ? search() : examination;
    }

    /** Made on first use, since many devices never get this far. */
    private Search search() {
        if (search == null) {
            search = new Search(context.device().blockBytes(), context.random(), budget::tight);
            search.favour(context.device().optimalIoBytes());
        }
        return search;
    }
}
