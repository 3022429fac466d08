package dev.blkmimic.cli;

import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code blkmimic member}. */
@Command(
        name = "member",
        description = "Fails or replaces a mirror of a layout that is being served.",
        subcommands = {MemberCommand.Fail.class, MemberCommand.Replace.class},
        footer = "  blkmimic member replace /dev/sdh")
final class MemberCommand {
    private MemberCommand() {}

    static final class Target {
        @Parameters(index = "0", paramLabel = "DEVICE", description = "The member.")
        private String device = "";

        @Parameters(
                index = "1",
                paramLabel = "DISK",
                arity = "0..1",
                description = "The disk's name, if there are several.")
        private String disk = "";

        @Mixin
        private StateOption state = new StateOption();
    }

    @Command(
            name = "fail",
            description = "Stops using a mirror, as if it had failed.",
            footer = "  blkmimic member fail /dev/sdc")
    static final class Fail implements Callable<Integer> {
        @Mixin
        private Target target = new Target();

        @Override
        public Integer call() throws IOException {
            return Main.done(target.state.daemon().failMember(target.disk, KeyFlags.source(target.device)));
        }
    }

    @Command(
            name = "replace",
            description =
                    "Gives DEVICE the place of the first failed or absent mirror, and rebuilds it in the background. A missing file is created.",
            footer = "  blkmimic member replace /dev/sdh")
    static final class Replace implements Callable<Integer> {
        @Mixin
        private Target target = new Target();

        @Option(names = "--force", description = "Erase a device that holds data.")
        private boolean force;

        @Override
        public Integer call() throws IOException {
            return Main.done(target.state.daemon().replaceMember(target.disk, KeyFlags.source(target.device), force));
        }
    }
}
