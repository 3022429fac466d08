package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.file.ImageSizes;
import dev.blkmimic.backend.file.ImageWatch;
import dev.blkmimic.backend.job.Job;
import dev.blkmimic.backend.job.Scrub;
import dev.blkmimic.backend.nbd.NbdDevice;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.safety.DeviceSafety;
import dev.blkmimic.backend.safety.SafetyFolder;
import dev.blkmimic.backend.state.FaultRecord;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.backend.writeback.Recovery;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.cli.config.DevicePlan;
import dev.blkmimic.cli.config.DiskPlan;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.cli.config.Settings;
import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.device.Device;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A device in service, with its engine and its store. Any thread may open one; then it belongs to the loop's. */
public final class ServedDevice implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(ServedDevice.class);
    private static final String WEIGHTS = "weights";

    private final Extensions extensions;
    private final Dispatcher dispatcher;
    private final FolderStore store;
    private final OpenStorage storage;
    private final Path journalFolder;
    private final Map<Disk, Map<String, Job>> jobs = new HashMap<>();
    private DevicePlan plan;
    private @Nullable Spec scheduler;
    private volatile boolean inService;

    private ServedDevice(
            DevicePlan plan, Consent consent, StateFolder state, SafetyFolder safety, Extensions all, LoopCalls calls)
            throws IOException {
        this.plan = plan;
        extensions = all.recording();
        NbdDevice.Outage outage = new NbdDevice.Outage(plan.settings().get(Keys.RECONNECT), this::flushSoon);
        storage = new StorageOpener(plan, consent, safety, extensions, calls).open(state, outage);
        journalFolder = storage.safety().map(DeviceSafety::folder).orElseGet(state::newScratchFolder);
        store = new FolderStore(state.path(), storage.device().identity());
        PolicySources sources = new PolicySources(
                extensions,
                store,
                new SplittableRandom().nextLong(),
                storage.safety().map(DeviceSafety::flushFault).orElseGet(() -> FaultRecord.in(new MemoryStore())));
        dispatcher = new Dispatcher(storage.device(), calls.loop().clock(), plan.engineSettings(), sources);
    }

    static ServedDevice open(
            DevicePlan plan,
            Consent consent,
            StateFolder state,
            SafetyFolder safety,
            Extensions extensions,
            LoopCalls calls)
            throws IOException {
        ServedDevice served = new ServedDevice(plan, consent, state, safety, extensions, calls);
        try {
            served.start(calls);
            served.inService = true;
        } catch (IOException | RuntimeException e) {
            calls.run(served::close);
            throw e;
        }
        return served;
    }

    public String source() {
        return plan.source();
    }

    /** Its settings, with every live change. */
    public DevicePlan plan() {
        return plan;
    }

    public Dispatcher dispatcher() {
        return dispatcher;
    }

    Optional<ServedLayout> layout() {
        return storage.layout();
    }

    Optional<DeviceSafety> safety() {
        return storage.safety();
    }

    List<ImageWatch> watches() {
        return storage.watches();
    }

    public FolderStore store() {
        return store;
    }

    /** The latest scrub and backup of a disk, by those names. */
    Map<String, Job> jobs(Disk disk) {
        return jobs.computeIfAbsent(disk, unused -> new TreeMap<>());
    }

    /** Whether the device, or anything that serves it, came from that provider. */
    boolean uses(Provider provider) {
        return extensions.hasGiven(provider);
    }

    Disk addDisk(DiskPlan disk) {
        DevicePlan next = plan.with(disk);
        Disk added = makeDisk(disk);
        try {
            adopt(next);
        } catch (RuntimeException e) {
            dispatcher.removeDisk(added);
            throw e;
        }
        return added;
    }

    void removeDisk(Disk disk) {
        dispatcher.removeDisk(disk);
        jobs.remove(disk);
        plan = plan.without(disk.name());
    }

    /** Takes a changed plan, and switches the scheduler if that or the weights have changed. */
    void adopt(DevicePlan next) {
        Spec wanted = weighted(next);
        if (!wanted.equals(scheduler) || dispatcher.policies().scheduler().fault() != null) {
            extensions.replacing(
                    ExtensionKind.SCHEDULER, () -> dispatcher.policies().useScheduler(wanted));
            scheduler = wanted;
        }
        plan = next;
    }

    /** Whether no disk has a request anywhere, and the device has none either. */
    boolean isIdle() {
        return dispatcher.isIdle() && dispatcher.disks().stream().allMatch(disk -> disk.inFlight() == 0);
    }

    @Override
    public void close() throws IOException {
        try (store) {
            dispatcher.close();
        } finally {
            storage.release();
        }
    }

    private void start(LoopCalls calls) throws IOException {
        Device device = dispatcher.device();
        if (layout().isEmpty()) {
            ServedLayout.guardRaw(plan, dispatcher, store, calls);
        }
        Recovery.replay(device, journalFolder, calls.loop().clock(), calls::drive);
        if (plan.settings().get(Keys.WRITE_BACK) && !device.info().readOnly()) {
            WriteBack.attach(dispatcher, journalFolder, WriteBack.BUFFER_BYTES);
        }
        dispatcher.fullStorage().setWaiting(plan.settings().get(Keys.WHEN_FULL).equals("wait"));
        if (plan.settings().has(Keys.FILLER)) {
            dispatcher.policies().useFiller(plan.settings().get(Keys.FILLER));
        }
        plan.disks().forEach(this::makeDisk);
        if (layout().isEmpty()) {
            dispatcher.policies().deviceModel(); // It watches for slow regions under any scheduler.
        }
        adopt(plan);
        Spec shaper = plan.shaper();
        if (shaper != null) {
            dispatcher.policies().useShaper(shaper);
        }
    }

    /** Lets the engine find out, and store, that writes were lost, without waiting for a guest's flush. */
    void flushSoon() {
        if (inService) {
            dispatcher.disks().stream()
                    .filter(disk -> !disk.readOnly())
                    .findFirst()
                    .ifPresent(disk -> new OwnFlush(disk).advance());
        }
    }

    private Disk makeDisk(DiskPlan disk) {
        Settings own = disk.settings();
        long sizeBytes = disk.sizeBytes(dispatcher.device().info().sizeBytes());
        boolean readOnly = own.get(Keys.READ_ONLY) || plan.settings().get(Keys.READ_ONLY);
        Disk made = own.blaming(
                own.has(Keys.SIZE) ? Keys.SIZE : Keys.OFFSET,
                () -> disk.onlyShows()
                        ? dispatcher.addView(disk.name(), disk.startBytes(), sizeBytes)
                        : dispatcher.addDisk(disk.name(), disk.startBytes(), sizeBytes, readOnly));
        ImageSizes.warnOfShortSector(disk.name(), sizeBytes);
        dispatcher.throttles().cap(made, own.get(Keys.IOPS), own.get(Keys.BANDWIDTH));
        made.setBackground(own.get(Keys.BACKGROUND));
        if (!made.isBackground()) {
            Scrub.stored(dispatcher, made, store).ifPresent(scrub -> {
                dispatcher.background().add(scrub);
                jobs(made).put("scrub", scrub);
            });
        }
        return made;
    }

    /** The plan's scheduler, with the disks' weights in the order of their numbers if it has an option for them. */
    private Spec weighted(DevicePlan next) {
        Spec spec = next.scheduler();
        if (!next.hasWeights() || spec.settings().containsKey(WEIGHTS)) {
            return spec;
        }
        if (extensions.peek(ExtensionKind.SCHEDULER, spec.name()).options().stream()
                .noneMatch(option -> option.name().equals(WEIGHTS))) {
            LOG.warn(
                    "the scheduler {} of {} ignores the disks' weights; 'fair' honours them",
                    spec.name(),
                    Text.oneLine(source()));
            return spec;
        }
        String[] weights = new String
                [dispatcher.disks().stream().mapToInt(Disk::number).max().orElse(0) + 1];
        Arrays.fill(weights, "1");
        dispatcher
                .disks()
                .forEach(disk -> weights[disk.number()] =
                        next.disk(disk.name()).settings().get(Keys.WEIGHT).toString());
        return spec.with(WEIGHTS, String.join(":", weights));
    }
}
