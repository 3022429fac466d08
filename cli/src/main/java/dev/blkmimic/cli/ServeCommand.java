package dev.blkmimic.cli;

import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.lab.trace.TraceRecorder;
import dev.blkmimic.server.Server;
import dev.blkmimic.server.ServiceManager;
import dev.blkmimic.server.config.ConfigFile;
import dev.blkmimic.server.config.DaemonPlan;
import dev.blkmimic.server.config.Deployment;
import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.DiskPlan;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.config.Settings;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.server.config.StateFolder;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code blkmimic serve}. Most of its flags are {@link Keys}. */
@Command(
        name = "serve",
        description = "Serves each DEVICE as a disk, until SIGTERM or Ctrl-C.",
        modelTransformer = ServeCommand.Flags.class,
        footer = {
            "  blkmimic serve /dev/sdb --scheduler smtf --nbd unix:/run/vm1.sock",
            "  blkmimic serve --config blkmimic.toml"
        })
final class ServeCommand implements Callable<Integer> {
    private static final long DEFAULT_IMAGE_BYTES = 10L << 30;

    static final class Flags implements IModelTransformer {
        @Override
        public CommandSpec transform(CommandSpec command) {
            KeyFlags.offer(command, Keys.DEVICE, false);
            KeyFlags.offer(command, Keys.DISK, true);
            KeyFlags.offer(command, Keys.DAEMON, false);
            return command;
        }
    }

    @Parameters(
            paramLabel = "DEVICE",
            description =
                    "A raw image, a block device, an NBD URI, rbd:POOL/IMAGE or sim:NAME (default: a sparse image of 10 GiB in the state folder).")
    private List<String> devices = new ArrayList<>();

    @Option(
            names = "--config",
            paramLabel = "FILE",
            description = "A TOML file of devices, disks and settings. Flags override it.")
    private @Nullable Path config;

    @Option(names = "--check", description = "Only check the settings, and open no device.")
    private boolean check;

    @Option(
            names = "--forget-changes",
            description = "Drop what was changed while it last ran, and start as configured.")
    private boolean forgetChanges;

    @Option(
            names = "--record",
            paramLabel = "FILE",
            description = "Write the guests' requests, without their data, to a new trace that bench and fio replay.")
    private @Nullable Path record;

    @Mixin
    private ConsentOptions consent = new ConsentOptions();

    @Mixin
    private StateOption state = new StateOption();

    @Spec
    private CommandSpec command = CommandSpec.create();

    @Override
    public Integer call() throws IOException {
        Signals.ignoreHangUp();
        StateFolder folder = state.folder();
        DaemonPlan configured = plan(folder);
        Deployment deployment = Deployment.ofDaemon(configured, Optional.ofNullable(config), folder, forgetChanges);
        try (PluginHost host = deployment.loadPlugins(PluginsOption.builtIn())) {
            deployment.checkConfigured(host.extensions());
            if (check) {
                deployment.plan().check(host.extensions());
                Server.credentials(configured.settings());
                System.out.println("The settings are sound.");
                return 0;
            }
            try (Signals signals = new Signals()) {
                int status = serve(deployment, host, signals);
                signals.exitWith(status);
                return status;
            }
        }
    }

    private int serve(Deployment deployment, PluginHost host, Signals signals) {
        CompletableFuture<Boolean> stop = new CompletableFuture<>();
        signals.onTermination(() -> stop.complete(true));
        try (TraceRecorder recorder = record == null ? null : TraceRecorder.create(record);
                Server server = start(deployment, host, recorder, stop)) {
            server.greeting().forEach(System.out::println);
            ServiceManager.notifyReady();
            stop.join();
            return 0;
        } catch (IOException | RuntimeException e) {
            return Main.report(e);
        }
    }

    private Server start(
            Deployment deployment, PluginHost host, @Nullable TraceRecorder recorder, CompletableFuture<?> stop)
            throws IOException {
        try {
            return new Server(
                    deployment,
                    consent.consent(),
                    host,
                    new LabDevices(),
                    recorder == null ? List.of() : List.of(recorder),
                    stop);
        } catch (IOException | RuntimeException e) {
            if (record != null) {
                Files.deleteIfExists(record); // It was made just now, and would be in the way of the next try.
            }
            throw e;
        }
    }

    private DaemonPlan plan(StateFolder folder) throws IOException {
        DaemonPlan file = config == null ? new DaemonPlan(Settings.NONE, List.of()) : ConfigFile.read(config);
        Settings flags = KeyFlags.read(command, Keys.DEVICE);
        List<String> sources = devices.stream().map(KeyFlags::source).toList();
        if (flags.has(Keys.LAYOUT)) {
            if (sources.isEmpty() || config != null) {
                throw new SettingException(
                        "--layout needs its members as DEVICEs; with --config, set layout and member in the file");
            }
            for (String member : sources.subList(1, sources.size())) {
                flags = flags.adding(Keys.MEMBER, member);
            }
            sources = sources.subList(0, 1);
        }
        if (config == null && sources.isEmpty()) {
            sources = List.of(folder.defaultImage().toString());
            flags = flags.with(Keys.FORMAT, "raw");
            if (!flags.has(Keys.SIZE) && !Files.exists(folder.defaultImage())) {
                flags = flags.with(Keys.SIZE, DEFAULT_IMAGE_BYTES);
            }
        } else if (sources.isEmpty()) {
            KeyFlags.read(command, Keys.DISK, 0, 0); // Refuses any of them.
        }
        if (flags.has(Keys.SIZE) && !file.devices().isEmpty()) {
            throw new SettingException("--size would apply to every device in " + config + "; set size there");
        }
        List<DevicePlan> plans = new ArrayList<>();
        Set<String> names = new HashSet<>();
        for (DevicePlan device : file.devices()) {
            plans.add(new DevicePlan(device.source(), device.settings().under(flags), device.disks()));
            device.disks().forEach(disk -> names.add(disk.name()));
        }
        for (int i = 0; i < sources.size(); i++) {
            String source = sources.get(i);
            Settings own = KeyFlags.read(command, Keys.DISK, i, sources.size());
            String name = own.find(Keys.NAME).orElseGet(() -> Sources.freshName(source, names));
            plans.add(new DevicePlan(source, flags, List.of(new DiskPlan(name, own))));
        }
        return new DaemonPlan(file.settings().under(KeyFlags.read(command, Keys.DAEMON)), plans);
    }
}
