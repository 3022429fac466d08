package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.lab.sim.SimulatedDevice;
import dev.blkmimic.lab.workload.Workload;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.LongConsumer;

/**
 * Runs workloads against contenders. Each run has a freshly opened device and the same seed, starts from the same
 * stored knowledge, and stores nothing.
 *
 * @param stages opens the device
 * @param extensions the plugins' providers
 * @param stores what is known already of the device with an identity
 * @param extent how long a run is
 * @param seed the start of all chance in workloads and policies
 */
public record Bench(
        Stage.Opener stages, Extensions extensions, Function<String, Store> stores, Extent extent, long seed) {
    /** Disks start on multiples of this, as partitions do. */
    private static final long DISK_ALIGNMENT = 1 << 20;

    /** The same benchmark on other stages. */
    public Bench on(Stage.Opener other) {
        return new Bench(other, extensions, stores, extent, seed);
    }

    /** Fails if a name or an option is wrong, so that it need not be found out after the other runs. */
    public void check(Contender contender, boolean simulated) {
        Spec scheduler = contender.scheduler();
        if (!scheduler.name().equals(Oracle.NAME)) {
            scheduler.options(
                    extensions.find(ExtensionKind.SCHEDULER, scheduler.name()).options());
        } else if (!simulated) {
            throw new SettingException("the oracle knows only a simulated device in virtual time; leave it out");
        }
        Spec shaper = contender.shaper();
        if (shaper != null) {
            shaper.options(extensions.find(ExtensionKind.SHAPER, shaper.name()).options());
        }
    }

    /**
     * Makes one run, with an equal share of the device for each guest.
     *
     * @param progress is told how many requests have been answered
     */
    public Measurement run(Contender contender, List<Workload> guests, String variant, LongConsumer progress)
            throws IOException {
        try (Stage stage = stages.open();
                Dispatcher engine = engine(stage, contender, guests.size())) {
            RunMeter meter = new RunMeter(engine, stage.clock().nanos());
            try (WorkloadRunner runner =
                            new WorkloadRunner(stage.clock(), meter, extent, carriesData(stage), progress);
                    BackgroundLoadRun sideline = new BackgroundLoadRun(stage, engine, meter, carriesData(stage))) {
                SplittableRandom random = new SplittableRandom(seed);
                for (Disk disk : engine.disks()) {
                    Workload workload = guests.get(disk.number());
                    runner.add(disk, workload.start(disk.sizeBytes(), random.split()), workload.endless());
                }
                if (contender.sideline() != null) {
                    sideline.start(contender.sideline(), random.split());
                }
                stage.add(runner);
                stage.add(engine);
                stage.runUntil(() -> runner.isStopped() || runner.isDone() || sideline.isOver());
                runner.stop();
                Map<String, Object> extra = new TreeMap<>(layoutOf(stage));
                extra.putAll(sideline.finish());
                Measurement result = meter.result(contender, variant, stage instanceof Stage.Virtual, extra);
                engine.drain();
                if (!stage.runUntil(() -> runner.isDone() && engine.isIdle())) {
                    throw new IllegalStateException("a request was never answered");
                }
                if (runner.answered() <= extent.warmup()) {
                    throw new SettingException("the workload ended after " + runner.answered()
                            + " requests, with none left to measure; lower --warmup");
                }
                return result;
            }
        }
    }

    /** An engine on the stage's device, with that many disks. */
    public Dispatcher engine(Stage stage, Contender contender, int disks) throws IOException {
        Device device = stage.device();
        Extensions known = device instanceof SimulatedDevice truth ? extensions.with(new Oracle(truth)) : extensions;
        Dispatcher engine = new Dispatcher(
                device,
                stage.clock(),
                carriesData(stage) ? contender.settings() : contender.settings().withoutData(),
                new PolicySources(known, unchanging(stores.apply(device.identity())), seed));
        try {
            long share = device.info().sizeBytes() / disks;
            share = disks == 1 || share < DISK_ALIGNMENT ? share : share / DISK_ALIGNMENT * DISK_ALIGNMENT;
            for (int i = 0; i < disks; i++) {
                engine.addDisk("guest" + (i + 1), i * share, share, false);
            }
            engine.policies().useScheduler(contender.scheduler());
            if (contender.shaper() != null) {
                engine.policies().useShaper(contender.shaper());
            }
        } catch (RuntimeException e) {
            engine.close();
            throw e;
        }
        return engine;
    }

    private static Map<String, Object> layoutOf(Stage stage) {
        return stage.device() instanceof Stack stack
                ? Map.of(
                        "layout",
                        new TreeMap<>(Map.of(
                                "spec",
                                stack.spec().toString(),
                                "size",
                                stack.info().sizeBytes(),
                                "figures",
                                stack.figures(),
                                "faults",
                                stack.faults())))
                : Map.of();
    }

    private static boolean carriesData(Stage stage) {
        return !(stage instanceof Stage.Virtual virtual) || virtual.carriesData();
    }

    private static Store unchanging(Store store) {
        return new Store() {
            @Override
            public Optional<ByteBuffer> load(String name, int version) {
                return store.load(name, version);
            }

            @Override
            public void save(String name, int version, byte[] content) {}
        };
    }
}
