package dev.blkmimic.cli;

import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code blkmimic clear-fault}. */
@Command(
        name = "clear-fault",
        description =
                "Lets flushes succeed again after one has failed. Writes since the last good flush may be lost, so check the guest's file system.",
        footer = "  blkmimic clear-fault disk.img")
final class ClearFaultCommand implements Callable<Integer> {
    @Parameters(paramLabel = "DISK", arity = "0..1", description = "The disk's name, if there are several.")
    private String disk = "";

    @Mixin
    private StateOption state = new StateOption();

    @Override
    public Integer call() throws IOException {
        return Main.done(state.daemon().clearFault(disk) ? "The fault is cleared." : "There was no fault.");
    }
}
