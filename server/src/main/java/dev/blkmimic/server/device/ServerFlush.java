package dev.blkmimic.server.device;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A flush that the server asks for itself. It belongs to the device's thread. */
final class ServerFlush extends GuestRequest {
    private final Disk disk;
    private boolean offered;
    private @Nullable Result outcome;

    ServerFlush(Disk disk) {
        this.disk = disk;
        prepare(Op.FLUSH, 0, 0);
    }

    /** Offers it unless the engine has taken it already, and says whether it has ended. */
    boolean advance() {
        if (!offered) {
            offered = disk.offerLastFlush(this);
        }
        return outcome != null;
    }

    @Override
    public void complete(Result result) {
        outcome = result;
    }

    /** What to tell the operator if it has failed. */
    Optional<String> failure() {
        return outcome == Result.OK
                ? Optional.empty()
                : Optional.of(
                        "the last flush of " + disk.name() + " failed; writes since the last good one may be lost");
    }
}
