package dev.blkmimic.cli;

import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.cli.daemon.Daemon;
import dev.blkmimic.cli.daemon.DaemonPlan;
import dev.blkmimic.cli.daemon.DeviceSources;
import dev.blkmimic.cli.daemon.StateFolder;
import dev.blkmimic.shim.xen.XenServer;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Spec;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code blkmimic serve}. */
@Command(
        name = "serve",
        description = "Serves each DEVICE as a disk, until SIGTERM or Ctrl-C.",
        footer = {"  blkmimic serve /dev/sdb --scheduler smtf --nbd unix:/run/vm1.sock"})
final class ServeCommand implements Callable<Integer> {
    private static final long DEFAULT_IMAGE_BYTES = 10L << 30;

    enum Cache {
        NONE,
        HOST
    }

    enum Format {
        RAW
    }

    enum Io {
        AUTO,
        THREADS
    }

    @Parameters(
            paramLabel = "DEVICE",
            description =
                    "A raw image, a block device, an NBD URI or sim:NAME (default: a sparse image of 10 GiB in the state folder).")
    private List<String> devices = new ArrayList<>();

    @Option(
            names = "--size",
            paramLabel = "N",
            converter = Converters.Size.class,
            description = "Create a missing image with this size, or grow a smaller one.")
    private @Nullable Long sizeBytes;

    @Option(
            names = "--name",
            paramLabel = "NAME",
            description = "The disk's name; once for each DEVICE (default: its file name).")
    private List<String> names = new ArrayList<>();

    @Option(names = "--read-only", description = "Refuse writes.")
    private boolean readOnly;

    @Option(
            names = "--cache",
            paramLabel = "none|host",
            description = "Bypass the host's page cache, or use it (default: none).")
    private Cache cache = Cache.NONE;

    @Option(
            names = "--format",
            paramLabel = "raw",
            description = "Serve an image as raw although it looks like another format.")
    private @Nullable Format format;

    @Option(
            names = "--io",
            paramLabel = "auto|threads",
            description = "Use io_uring where it is allowed, or always a thread pool (default: auto).")
    private Io io = Io.AUTO;

    @Option(
            names = "--nbd",
            paramLabel = "unix:PATH|HOST:PORT",
            converter = Converters.Address.class,
            description = "Where NBD clients connect; may be repeated (default: nbd.sock in the state folder).")
    private List<Endpoint> nbd = new ArrayList<>();

    @Option(
            names = "--vhost-user",
            paramLabel = "PATH",
            description = "A vhost-user-blk socket for a VMM; once for each DEVICE.")
    private List<Path> vhostUser = new ArrayList<>();

    @Option(names = "--xen", description = "Also serve Xen domains, from dom0; see 'blkmimic xen'.")
    private boolean xen;

    @Option(
            names = "--scheduler",
            paramLabel = "NAME",
            description =
                    "The scheduler, with options as in smtf,base=c-look; see 'blkmimic plugins' (default: ${DEFAULT-VALUE}).")
    private String scheduler = "auto";

    @Option(
            names = "--record",
            paramLabel = "FILE",
            description = "Write the guests' requests, without their data, to a new trace that bench and fio replay.")
    private @Nullable Path record;

    @Option(
            names = "--write-back",
            description =
                    "Acknowledge writes from a buffer in the state folder, which survives kill -9, to gather whole stripes from any guest.")
    private boolean writeBack;

    @Mixin
    private EngineOptions engine = new EngineOptions();

    @Mixin
    private PluginsOption plugins = new PluginsOption();

    @Mixin
    private StateOption state = new StateOption();

    @Override
    public Integer call() throws IOException {
        if (xen) {
            XenServer.requireXen();
        }
        StateFolder folder = state.folder();
        DaemonPlan plan = new DaemonPlan(
                devicePlans(folder), nbd.isEmpty() ? List.of(new Endpoint.Unix(folder.nbdSocket())) : nbd);
        try (PluginHost host = plugins.load();
                Signals signals = new Signals()) {
            int status = serve(plan, folder, host, signals);
            signals.exitWith(status);
            return status;
        }
    }

    private int serve(DaemonPlan plan, StateFolder folder, PluginHost host, Signals signals) {
        try (Daemon daemon = Daemon.start(plan, folder, host.extensions())) {
            if (xen) {
                daemon.serveXen(folder);
            }
            if (record != null) {
                daemon.record(record);
            }
            signals.onTermination(daemon::requestStop);
            daemon.greeting().forEach(System.out::println);
            daemon.run();
            return 0;
        } catch (IOException | RuntimeException e) {
            return Main.report(e);
        }
    }

    private List<DaemonPlan.DevicePlan> devicePlans(StateFolder folder) {
        if (sizeBytes != null && sizeBytes == 0) {
            throw new SettingException("--size must be more than 0");
        }
        boolean ownImage = devices.isEmpty();
        List<String> sources = ownImage ? List.of(folder.defaultImage().toString()) : devices;
        if (!names.isEmpty() && names.size() != sources.size()) {
            throw new SettingException("give --name once for each DEVICE, or not at all");
        }
        if (!vhostUser.isEmpty() && vhostUser.size() != sources.size()) {
            throw new SettingException("give --vhost-user once for each DEVICE, or not at all");
        }
        long size = sizeBytes != null
                ? sizeBytes
                : ownImage && !Files.exists(folder.defaultImage()) ? DEFAULT_IMAGE_BYTES : 0;
        FileOptions options =
                new FileOptions(readOnly, cache == Cache.NONE, io == Io.AUTO, ownImage || format != null, size);
        List<String> diskNames = names.isEmpty() ? DeviceSources.defaultNames(sources) : names;
        return IntStream.range(0, sources.size())
                .mapToObj(i -> new DaemonPlan.DevicePlan(
                        sources.get(i),
                        diskNames.get(i),
                        options,
                        engine.settings(),
                        Spec.parse(scheduler),
                        engine.shaper(),
                        writeBack,
                        vhostUser.isEmpty() ? null : vhostUser.get(i).toAbsolutePath()))
                .toList();
    }
}
