package dev.blkmimic.cli;

import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.RawExport;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.server.storage.LayoutSite;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code blkmimic export}. */
@Command(
        name = "export",
        description = "Turns a disk that has a layout, and is not being served, into a raw image.",
        footer = {"  blkmimic export /dev/sdb --to disk.img", "  blkmimic export logged.img --in-place"})
final class ExportCommand implements Callable<Integer> {
    @Mixin
    private FormattedDisk disk = new FormattedDisk();

    @Option(
            names = "--to",
            paramLabel = "DEVICE",
            description = "Copy it to a new sparse file, or to an existing device.")
    private @Nullable String target;

    @Option(
            names = "--in-place",
            description = "Drain the log of a log-skip disk, and leave its first member as the raw image.")
    private boolean inPlace;

    @Option(names = "--force", description = "Overwrite a target that holds data.")
    private boolean force;

    @Override
    public Integer call() throws IOException {
        String to = target;
        if (inPlace == (to != null)) {
            throw new SettingException("choose one of --to and --in-place");
        }
        if (to != null && Sources.isSimulated(to)) {
            throw new SettingException("a simulated device keeps nothing; export to a file");
        }
        return to == null
                ? disk.with(false, ExportCommand::drain)
                : disk.with(true, (stack, site) -> copy(stack, site, to));
    }

    private static int drain(Stack stack, LayoutSite site) throws IOException {
        String name = RawExport.inPlace(stack, site.host().waiter());
        if (!NbdUri.isUri(name) && Files.isRegularFile(Path.of(name))) {
            try (FileChannel file = FileChannel.open(Path.of(name), StandardOpenOption.WRITE)) {
                file.truncate(stack.info().sizeBytes()).force(true);
            }
        }
        return done(name, stack);
    }

    private int copy(Stack stack, LayoutSite site, String to) throws IOException {
        long sizeBytes = stack.info().sizeBytes();
        boolean fresh = !NbdUri.isUri(to) && !Files.exists(Path.of(to), LinkOption.NOFOLLOW_LINKS);
        Storage image = site.open(to, Offline.options(false, fresh ? sizeBytes : 0));
        try (Progress progress = new Progress("export", sizeBytes)) {
            if (!fresh && !force) {
                Layouts.requireEmpty(image);
            }
            RawExport.copy(new Storage("the disk", stack, site.host().waiter()), image, fresh, progress);
        } catch (IOException e) {
            if (fresh) {
                Files.deleteIfExists(Path.of(to));
            }
            throw e;
        } finally {
            image.device().close();
        }
        return done(to, stack);
    }

    private static int done(String name, Stack stack) {
        System.out.println(
                Text.oneLine(name) + " now holds a raw image of " + stack.info().sizeBytes() + " bytes.");
        return 0;
    }
}
