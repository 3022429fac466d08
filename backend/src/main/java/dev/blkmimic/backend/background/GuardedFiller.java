package dev.blkmimic.backend.background;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.policy.BrokenRuleException;
import dev.blkmimic.backend.policy.GuardedPolicy;
import dev.blkmimic.backend.policy.PolicyAccess;
import dev.blkmimic.backend.policy.PolicyCalls;
import dev.blkmimic.backend.policy.PolicyRole;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Filler;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.schedule.SchedulerContext;
import org.jspecify.annotations.Nullable;

/** A filler whose every answer is checked. Its fallback reads only when the device is idle. */
public final class GuardedFiller extends GuardedPolicy<Filler> {
    /** What a filler has put into a gap. It is valid until the filler is next asked. */
    interface Choice {
        long offset();

        int length();

        boolean isProbe();
    }

    /** Each filler has its own, so that one which was abandoned cannot change the answer of its successor. */
    private Gap gap = new Gap(new PolicyAccess());

    public GuardedFiller(PolicyCalls calls) {
        super(PolicyRole.FILLER, calls, "idle", opening -> {
            long first = opening.nextWanted(0);
            opening.read(first, opening.wantedBytes(first));
        });
    }

    /** Offers a gap before {@code next}, or an idle device, for a task. Returns null if it is not taken. */
    @Nullable
    Choice ask(BackgroundTask task, @Nullable Request next, boolean alone, long nowNanos) {
        Filler policy = policy();
        Gap offered = gap.open(task, alone, nowNanos);
        long call = begin();
        try {
            if (next == null) {
                policy.idle(offered);
            } else {
                policy.before(next, offered);
            }
        } catch (Throwable e) {
            fail(call, e);
            return null;
        }
        end(call);
        return offered.length() > 0 ? offered : null;
    }

    @Override
    protected void replaced(PolicyAccess access) {
        gap = new Gap(access);
    }

    private static final class Gap implements Opening, Choice {
        private final PolicyAccess access;
        private @Nullable BlockSet wanted;
        private long deviceBytes;
        private long nowNanos;
        private boolean alone;
        private long offset;
        private int length;
        private boolean probe;

        Gap(PolicyAccess access) {
            this.access = access;
        }

        Gap open(BackgroundTask task, boolean isAlone, long atNanos) {
            wanted = task.wanted();
            deviceBytes = task.disk().deviceBytes();
            alone = isAlone;
            nowNanos = atNanos;
            length = 0;
            return this;
        }

        @Override
        public long nowNanos() {
            access.check();
            return nowNanos;
        }

        @Override
        public boolean alone() {
            access.check();
            return alone;
        }

        @Override
        public int blockBytes() {
            return wanted().blockBytes();
        }

        @Override
        public long nextWanted(long from) {
            return wanted().next(from);
        }

        @Override
        public long previousWanted(long from) {
            return wanted().previous(from);
        }

        @Override
        public int wantedBytes(long from) {
            return wanted().runBytes(from, MAX_READ_BYTES);
        }

        @Override
        public void read(long first, int bytes) {
            if (first < 0
                    || nextWanted(first) != first
                    || bytes < 1
                    || bytes > MAX_READ_BYTES
                    || bytes % blockBytes() != 0) {
                throw new BrokenRuleException(
                        "it chose " + bytes + " bytes at " + first + ", which are not wanted blocks");
            }
            take(first, bytes, false);
        }

        @Override
        public void probe(long first, int bytes) {
            access.check();
            if (first < 0 || bytes < 1 || bytes > SchedulerContext.MAX_PROBE_BYTES || bytes > deviceBytes - first) {
                throw new BrokenRuleException("a probe of " + bytes + " bytes at " + first + " is out of range");
            }
            take(first, bytes, true);
        }

        @Override
        public long offset() {
            return offset;
        }

        @Override
        public int length() {
            return length;
        }

        @Override
        public boolean isProbe() {
            return probe;
        }

        private BlockSet wanted() {
            access.check();
            return requireNonNull(wanted);
        }

        private void take(long first, int bytes, boolean isProbe) {
            offset = first;
            length = bytes;
            probe = isProbe;
        }
    }
}
