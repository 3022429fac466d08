package dev.blkmimic.backend.flush;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.stage.Completion;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the promise of a FUA write. If the device lacks FUA, it follows the write with a flush. It stands above the
 * overlap order, so that a write which only waits for that flush holds no other up.
 */
public final class ForcedUnitAccess extends Stage {
    private final ArrayDeque<FollowingFlush> spare = new ArrayDeque<>();
    private final Completion written = this::written;
    private final Flushes flushes;
    private final boolean deviceHasFua;
    private int flushing;

    public ForcedUnitAccess(Flushes flushes, boolean deviceHasFua) {
        this.flushes = flushes;
        this.deviceHasFua = deviceHasFua;
    }

    @Override
    public void submit(IoRequest request) {
        if (request.fua()) {
            request.onCompletion(written);
        }
        pass(request);
    }

    @Override
    public boolean isIdle() {
        return flushing == 0;
    }

    private void written(IoRequest write, Result result) {
        if (result != Result.OK || deviceHasFua) {
            flushes.answer(write, result); // A stage in between may have answered without asking the device.
        } else {
            (spare.isEmpty() ? new FollowingFlush() : spare.removeLast()).start(write);
        }
    }

    private final class FollowingFlush extends IoRequest implements Completion {
        private @Nullable IoRequest write;

        void start(IoRequest forced) {
            write = forced;
            flushing++;
            prepare(forced.disk(), Op.FLUSH, 0, 0, forced.deadlineFromNanos());
            onCompletion(this);
            pass(this);
        }

        @Override
        public void completed(IoRequest flush, Result result) {
            IoRequest forced = requireNonNull(write);
            write = null;
            flushing--;
            spare.addLast(this);
            forced.complete(result);
        }
    }
}
