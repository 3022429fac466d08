package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A flush that the daemon asks for itself. */
final class OwnFlush extends GuestRequest {
    private final Disk disk;
    private boolean offered;
    private @Nullable Result outcome;

    OwnFlush(Disk disk) {
        this.disk = disk;
        prepare(Op.FLUSH, 0, 0);
    }

    /** Offers it unless the ring has taken it already, and says whether it has ended. */
    boolean advance() {
        if (!offered) {
            offered = disk.offer(this);
        }
        return outcome != null;
    }

    @Override
    public void complete(Result result) {
        outcome = result;
    }

    void check() throws IOException {
        if (outcome != Result.OK) {
            throw new IOException(
                    "the last flush of " + disk.name() + " failed; writes since the last good one may be lost");
        }
    }
}
