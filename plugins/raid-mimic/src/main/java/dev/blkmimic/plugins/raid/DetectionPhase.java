package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteRun;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The phase in which no stripe is known. It screens the device, searches for a likely stripe and verifies it, all
 * within a budget, and gives up after a limited number of trials.
 */
final class DetectionPhase implements Phase, Experiment {
    private static final int MAX_TRIALS = 10_000;
    private static final int MAX_SINGLE_DISK_TRIALS = 3_000;

    /** The trials that a device gets outside the budget if it behaves like an array. */
    private static final int FREE_TRIALS = 4_000;

    /** A verification with this score in every sign test is finished, whatever the budget. */
    private static final double PROMISING_SCORE = 2;

    private final PolicyContext context;
    private final WriteCounters counters;
    private final ExplorationBudget budget;
    private final DeviceScreening screening = new DeviceScreening();

    private final Set<Stripe> triedWhole = new HashSet<>();
    private @Nullable CandidateSearch search;
    private @Nullable StripeVerification verification;

    /** A stripe to verify before searching on: the host's hint, or the fraction of one that was refuted. */
    private Optional<Stripe> nextCandidate = Optional.empty();

    private long reachBytes;
    private int trials;
    private int verifications;

    DetectionPhase(PolicyContext context, WriteCounters counters) {
        this.context = context;
        this.counters = counters;
        budget = new ExplorationBudget(counters);
        if (StripeVerification.canVerify(context.device().optimalIoBytes())) {
            nextCandidate = Optional.of(new Stripe(context.device().optimalIoBytes(), 0));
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
    public Phase advance() {
        budget.update(charging());
        if (screening.verdict() == DeviceScreening.Verdict.UNDECIDED) {
            return this;
        }
        if (verification != null) {
            return concludeVerification(verification);
        }
        if (screening.verdict() == DeviceScreening.Verdict.CACHED
                || trials >= (screening.slow() ? MAX_TRIALS : MAX_SINGLE_DISK_TRIALS)) {
            return FixedPhase.NO_STRIPE;
        }
        nextCandidate.or(search()::likeliest).ifPresent(this::verify);
        nextCandidate = Optional.empty();
        return this;
    }

    @Override
    public Optional<LearnedStripe> learnedStripe() {
        return Optional.empty();
    }

    @Override
    public void report(Figures figures) {
        figures.put("state", verification == null ? "searching" : "examining");
        figures.put("trials", trials);
        if (verification != null) {
            figures.put("candidate_bytes", verification.hypothesis().stripe().sizeBytes());
        }
    }

    @Override
    public WriteTrial trial(WriteRun run, long reachBytes) {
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

    private ExplorationBudget.Charging charging() {
        if (screening.slow() && trials < FREE_TRIALS) {
            return ExplorationBudget.Charging.FREE;
        }
        if (screening.verdict() == DeviceScreening.Verdict.UNDECIDED
                || (verification != null && verification.score() >= PROMISING_SCORE)) {
            return ExplorationBudget.Charging.OVERDRAFT;
        }
        return verification == null ? ExplorationBudget.Charging.STRICT : ExplorationBudget.Charging.EXTENDED;
    }

    private Phase concludeVerification(StripeVerification current) {
        if (current.isAccepted()) {
            // Each verification was one more chance to be wrong.
            LearnedStripe learnedStripe = new LearnedStripe(
                    Optional.of(current.hypothesis()),
                    1 - verifications * Math.exp(-SequentialSignTest.ACCEPT_SCORE),
                    0);
            return new AlignmentPhase(context, counters, learnedStripe, budget.unshapedNanosPerByte());
        }
        if (current.isRejected() || current.isInconclusive()) {
            search().reject(current.hypothesis().stripe());
            nextCandidate = current.smaller();
            verification = null;
        }
        return this;
    }

    /** Looks for whole stripes where guests supply them, and every other time for overlap if that can be trusted. */
    private void verify(Stripe stripe) {
        boolean mayOverlap = screening.verdict() == DeviceScreening.Verdict.SLOW;
        boolean whole = stripe.sizeBytes() <= reachBytes && (!mayOverlap || triedWhole.add(stripe));
        if (!whole) {
            triedWhole.remove(stripe);
        }
        if (whole || mayOverlap) {
            verification = new StripeVerification(
                    new StripeHypothesis(
                            stripe, whole ? StripeHypothesis.Effect.WHOLE : StripeHypothesis.Effect.OVERLAP),
                    0,
                    context.random());
            verifications++;
        } else {
            search().reject(stripe);
        }
    }

    private Experiment current() {
        if (screening.verdict() == DeviceScreening.Verdict.UNDECIDED) {
            return screening;
        }
        return verification == null ? search() : verification;
    }

    /** Made on first use, since many devices never get this far. */
    private CandidateSearch search() {
        if (search == null) {
            search = new CandidateSearch(context.device().blockBytes(), context.random(), budget::isRunningLow);
            search.boostSize(context.device().optimalIoBytes());
        }
        return search;
    }
}
