package dev.blkmimic.cli;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.StateFolder;
import dev.blkmimic.server.status.DiskStatus;
import dev.blkmimic.shim.xen.Toolstack;
import dev.blkmimic.shim.xen.Vbd;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code blkmimic xen}. */
@Command(
        name = "xen",
        description = "Plugs the disks of 'serve --xen' into Xen domains, paused or running.",
        subcommands = {XenCommand.Attach.class, XenCommand.Detach.class, XenCommand.Listing.class},
        footer = "  blkmimic xen attach vm1 xvda")
final class XenCommand {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    /** A place for a disk in a domain. */
    static final class Place {
        @Parameters(index = "0", paramLabel = "DOMAIN", description = "The domain's name or number.")
        private String domain = "";

        @Parameters(index = "1", paramLabel = "xvda", description = "What the guest calls the disk.")
        private String device = "";

        /** Wrong usage is reported before a missing Xen is. */
        Toolstack open(StateFolder state) throws IOException {
            Vbd.numberOf(device);
            return Toolstack.open(state.path(), PATIENCE);
        }

        Vbd in(Toolstack toolstack) throws IOException {
            return toolstack.find(domain, device);
        }
    }

    @Command(
            name = "attach",
            description = "Gives a domain a disk.",
            footer = "  blkmimic xen attach vm1 xvdb --disk data.img")
    static final class Attach implements Callable<Integer> {
        @Mixin
        private Place place = new Place();

        @Option(names = "--disk", paramLabel = "NAME", description = "The disk's name, if there are several.")
        private String name = "";

        @Option(names = "--read-only", description = "Refuse this domain's writes.")
        private boolean readOnly;

        @Option(names = "--shared", description = "Attach the disk although another domain has it, and one may write.")
        private boolean shared;

        @Mixin
        private StateOption state = new StateOption();

        @Override
        public Integer call() throws IOException {
            try (Toolstack toolstack = place.open(state.folder())) {
                Vbd vbd = place.in(toolstack);
                DiskStatus disk = disk();
                String diskName = disk.name();
                toolstack.attach(vbd, diskName, !readOnly && !disk.readOnly(), shared);
                System.out.println(Text.oneLine(diskName + " is " + vbd + "."));
            }
            return 0;
        }

        private DiskStatus disk() throws IOException {
            List<DiskStatus> disks = state.daemon().status(false).disks();
            StringJoiner names = new StringJoiner(", ");
            for (DiskStatus disk : disks) {
                if (name.isEmpty() ? disks.size() == 1 : disk.name().equals(name)) {
                    return disk;
                }
                names.add(disk.name());
            }
            throw new SettingException((name.isEmpty() ? "there are several disks" : "there is no disk '" + name + "'")
                    + "; pass --disk with one of " + names);
        }
    }

    @Command(
            name = "detach",
            description = "Has a domain close a disk, and takes it away. Unmount it first.",
            footer = "  blkmimic xen detach vm1 xvdb")
    static final class Detach implements Callable<Integer> {
        @Mixin
        private Place place = new Place();

        @Option(names = "--force", description = "Do not wait for the guest to close it.")
        private boolean force;

        @Mixin
        private StateOption state = new StateOption();

        @Override
        public Integer call() throws IOException {
            try (Toolstack toolstack = place.open(state.folder())) {
                Vbd vbd = place.in(toolstack);
                toolstack.detach(vbd, force);
                System.out.println(vbd + " is detached.");
            }
            return 0;
        }
    }

    @Command(name = "list", description = "Shows which domains have which disks.", footer = "  blkmimic xen list")
    static final class Listing implements Callable<Integer> {
        @Mixin
        private StateOption state = new StateOption();

        @Override
        public Integer call() throws IOException {
            List<List<String>> rows = new ArrayList<>();
            rows.add(List.of("domain", "id", "device", "disk", "access", "state"));
            try (Toolstack toolstack = Toolstack.open(state.folder().path(), PATIENCE)) {
                for (Toolstack.Attachment each : toolstack.list()) {
                    rows.add(List.of(
                            each.domainName(),
                            Integer.toString(each.vbd().domain()),
                            each.vbd().name(),
                            each.disk(),
                            each.writable() ? "read-write" : "read-only",
                            each.state()));
                }
            }
            System.out.print(Text.table(rows));
            return 0;
        }
    }
}
