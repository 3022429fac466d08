package dev.blkmimic.lab.sim;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Result;

/** What a simulated device holds. It knows nothing of time. */
interface Contents {
    /** Holds nothing, for runs that only keep time. */
    Contents NONE = command -> {
        if (command.op() == Op.READ) {
            command.payload().zero(0, command.payload().bytes());
        } else if (command.op() == Op.EXTENTS) {
            command.extents().add(command.length(), Extents.DATA);
        }
        return Result.OK;
    };

    /** Carries a command out. One that fails changes nothing. */
    Result apply(Command command);

    /** Does ahead of time what would delay a command's completion in real time. */
    default void expect(Command command) {}
}
