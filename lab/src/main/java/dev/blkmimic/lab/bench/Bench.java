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
 * Runs workloads against engine setups. Each run has a freshly opened device and the same seed, starts from the same
 * stored knowledge, and stores nothing.
 *
 * @param targets opens the device
 * @param extensions the plugins' providers
 * @param stores what is known already of the device with an identity
 * @param runLength how long a run is
 * @param seed the start of all chance in workloads and policies
 */
public record Bench(
        BenchTarget.Opener targets,
        Extensions extensions,
        Function<String, Store> stores,
        RunLength runLength,
        long seed) {
    /** Disks start on multiples of this, as partitions do. */
    private static final long DISK_ALIGNMENT = 1 << 20;

    /** The same benchmark on other targets. */
    public Bench on(BenchTarget.Opener other) {
        return new Bench(other, extensions, stores, runLength, seed);
    }

    /** Fails if a name or an option is wrong, so that it need not be found out after the other runs. */
    public void check(EngineSetup setup, boolean simulated) {
        Spec scheduler = setup.scheduler();
        if (!scheduler.name().equals(Oracle.NAME)) {
            scheduler.options(
                    extensions.find(ExtensionKind.SCHEDULER, scheduler.name()).options());
        } else if (!simulated) {
            throw new SettingException("the oracle knows only a simulated device in virtual time; leave it out");
        }
        Spec shaper = setup.shaper();
        if (shaper != null) {
            shaper.options(extensions.find(ExtensionKind.SHAPER, shaper.name()).options());
        }
    }

    /**
     * Makes one run, with an equal share of the device for each guest.
     *
     * @param progress is told how many requests have been answered
     */
    public Measurement run(EngineSetup setup, List<Workload> guests, String variant, LongConsumer progress)
            throws IOException {
        try (BenchTarget target = targets.open();
                Dispatcher engine = engine(target, setup, guests.size())) {
            RunMeter meter = new RunMeter(engine, target.clock().nanos());
            try (WorkloadRunner runner =
                            new WorkloadRunner(target.clock(), meter, runLength, carriesData(target), progress);
                    BackgroundLoadRun backgroundLoad =
                            new BackgroundLoadRun(target, engine, meter, carriesData(target))) {
                SplittableRandom random = new SplittableRandom(seed);
                for (Disk disk : engine.disks()) {
                    Workload workload = guests.get(disk.number());
                    runner.add(disk, workload.start(disk.sizeBytes(), random.split()), workload.endless());
                }
                if (setup.backgroundLoad() != null) {
                    backgroundLoad.start(setup.backgroundLoad(), random.split());
                }
                target.add(runner);
                target.add(engine);
                target.runUntil(() -> runner.isStopped() || runner.isDone() || backgroundLoad.isOver());
                runner.stop();
                Map<String, Object> extra = new TreeMap<>(layoutOf(target));
                extra.putAll(backgroundLoad.finish());
                Measurement result = meter.result(setup, variant, target instanceof BenchTarget.Virtual, extra);
                engine.drain();
                if (!target.runUntil(() -> runner.isDone() && engine.isIdle())) {
                    throw new IllegalStateException("a request was never answered");
                }
                if (runner.answered() <= runLength.warmup()) {
                    throw new SettingException("the workload ended after " + runner.answered()
                            + " requests, with none left to measure; lower --warmup");
                }
                return result;
            }
        }
    }

    /** An engine on the target's device, with that many disks. */
    public Dispatcher engine(BenchTarget target, EngineSetup setup, int disks) throws IOException {
        Device device = target.device();
        Extensions known = device instanceof SimulatedDevice truth ? extensions.with(new Oracle(truth)) : extensions;
        Dispatcher engine = new Dispatcher(
                device,
                target.clock(),
                carriesData(target) ? setup.settings() : setup.settings().withoutData(),
                new PolicySources(known, unchanging(stores.apply(device.identity())), seed));
        try {
            long share = device.info().sizeBytes() / disks;
            share = disks == 1 || share < DISK_ALIGNMENT ? share : share / DISK_ALIGNMENT * DISK_ALIGNMENT;
            for (int i = 0; i < disks; i++) {
                engine.addDisk("guest" + (i + 1), i * share, share, false);
            }
            engine.policies().useScheduler(setup.scheduler());
            if (setup.shaper() != null) {
                engine.policies().useShaper(setup.shaper());
            }
        } catch (RuntimeException e) {
            engine.close();
            throw e;
        }
        return engine;
    }

    private static Map<String, Object> layoutOf(BenchTarget target) {
        return target.device() instanceof Stack stack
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

    private static boolean carriesData(BenchTarget target) {
        return !(target instanceof BenchTarget.Virtual virtual) || virtual.carriesData();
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
