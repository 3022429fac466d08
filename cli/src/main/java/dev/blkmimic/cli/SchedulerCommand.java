package dev.blkmimic.cli;

import dev.blkmimic.backend.plugin.Spec;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code blkmimic scheduler}. */
@Command(
        name = "scheduler",
        description = "Switches the scheduler of a disk's device while it runs. The change survives a restart.",
        footer = "  blkmimic scheduler smtf,base=c-look vm1")
final class SchedulerCommand implements Callable<Integer> {
    @Parameters(
            index = "0",
            paramLabel = "NAME",
            description = "The scheduler, with its options; see 'blkmimic plugins'.")
    private String scheduler = "";

    @Parameters(
            index = "1",
            paramLabel = "DISK",
            arity = "0..1",
            description = "The disk's name, if there are several.")
    private String disk = "";

    @Mixin
    private StateOption state = new StateOption();

    @Override
    public Integer call() throws IOException {
        return Main.done(state.daemon().useScheduler(disk, Spec.parse(scheduler)));
    }
}
