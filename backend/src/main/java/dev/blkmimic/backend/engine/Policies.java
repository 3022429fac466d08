package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.KnownDevice;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.background.FillerContext;
import dev.blkmimic.spi.background.FillerProvider;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.model.ModelProvider;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import dev.blkmimic.spi.shape.ShaperProvider;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** The scheduler and the shaper of one device: chooses them, even under load, and says how they do. */
public final class Policies {
    /** How deep schedulers may delegate to one another. */
    private static final int MAX_NESTING = 8;

    private final PolicySources sources;
    private DeviceInfo device;
    private final String identity;
    private final Probes probes;
    private final GuardedScheduler scheduler;
    private final GuardedShaper shaper;
    private final GuardedModel model;
    private final GuardedFiller filler;
    private final WaitingQueue queue;
    private final SplittableRandom random;
    private boolean named;

    Policies(
            PolicySources sources,
            Device device,
            Probes probes,
            GuardedScheduler scheduler,
            GuardedShaper shaper,
            GuardedModel model,
            GuardedFiller filler,
            WaitingQueue queue) {
        this.filler = filler;
        this.sources = sources;
        this.device = device.info();
        this.identity = device.identity();
        this.probes = probes;
        this.scheduler = scheduler;
        this.shaper = shaper;
        this.model = model;
        this.queue = queue;
        this.random = new SplittableRandom(sources.seed());
    }

    /**
     * Puts a scheduler in service. It is told of the requests that wait, and may see completions of requests that were
     * dispatched before its time.
     *
     * @throws SettingException if the name or an option is wrong; the old scheduler then stays
     */
    public void useScheduler(Spec spec) {
        scheduler.save();
        scheduler.install(spec, createScheduler(spec, 0));
        for (int i = 0; i < queue.size(); i++) {
            scheduler.added(queue.get(i));
        }
    }

    /** Puts a write shaper in service, as {@link #useScheduler} does a scheduler. */
    public void useShaper(Spec spec) {
        ShaperProvider provider = sources.extensions().find(ExtensionKind.SHAPER, spec.name());
        Context context = new Context(spec.options(provider.options()), 0);
        shaper.save();
        shaper.install(spec, PluginException.guard(spec.name(), () -> provider.create(context)));
    }

    /** Puts a filler in service, as {@link #useScheduler} does a scheduler. */
    public void useFiller(Spec spec) {
        FillerProvider provider = sources.extensions().find(ExtensionKind.FILLER, spec.name());
        Context context = new Context(spec.options(provider.options()), 0);
        filler.start(spec, PluginException.guard(spec.name(), () -> provider.create(context)));
    }

    /** Puts the default filler in service, unless one is. */
    void startFiller() {
        if (!filler.isStarted()) {
            useFiller(Spec.parse(FillerProvider.DEFAULT));
        }
    }

    public PolicyStatus filler() {
        return filler.status();
    }

    public PolicyStatus scheduler() {
        return scheduler.status();
    }

    public PolicyStatus shaper() {
        return shaper.status();
    }

    /** The device's model. It starts learning at the first call. */
    public DeviceModel deviceModel() {
        if (!model.isStarted()) {
            Spec spec = Spec.parse(ModelProvider.DEFAULT);
            ModelProvider provider = sources.extensions().find(ExtensionKind.MODEL, spec.name());
            Context context = new Context(spec.options(provider.options()), 0);
            model.start(spec, PluginException.guard(spec.name(), () -> provider.create(context)));
        }
        return model.policy;
    }

    public PolicyStatus model() {
        return model.status();
    }

    /** The stripe that writes are aligned to, in the device's offsets. */
    public Optional<Stripe> stripe() {
        return shaper.stripe();
    }

    /** Has all store what they have learned. */
    public void save() {
        if (model.isStarted() && !named) {
            named = true;
            new KnownDevice(identity, device.sizeBytes()).saveTo(sources.store());
        }
        model.save();
        scheduler.save();
        shaper.save();
    }

    /** Makes every policy anew, since what they were told of the device no longer holds. */
    void deviceChanged(DeviceInfo changed) {
        if (changed.equals(device)) {
            return;
        }
        device = changed;
        probes.deviceBytes = changed.sizeBytes();
        if (model.isStarted()) {
            model.save();
            model.stop();
            deviceModel();
        }
        scheduler.chosen().ifPresent(this::useScheduler);
        shaper.chosen().ifPresent(this::useShaper);
        filler.chosen().ifPresent(this::useFiller);
    }

    private Scheduler createScheduler(Spec spec, int nesting) {
        if (nesting > MAX_NESTING) {
            throw new SettingException("scheduler " + spec.name() + " is nested more than " + MAX_NESTING + " deep");
        }
        SchedulerProvider provider = sources.extensions().find(ExtensionKind.SCHEDULER, spec.name());
        Context context = new Context(spec.options(provider.options()), nesting);
        return PluginException.guard(spec.name(), () -> provider.create(context));
    }

    private final class Context implements SchedulerContext, FillerContext {
        private final Options options;
        private final int nesting;
        private final RandomGenerator ownRandom = random.split();

        Context(Options options, int nesting) {
            this.options = options;
            this.nesting = nesting;
        }

        @Override
        public Options options() {
            return options;
        }

        @Override
        public DeviceInfo device() {
            return device;
        }

        @Override
        public RandomGenerator random() {
            return ownRandom;
        }

        @Override
        public Store store() {
            return sources.store();
        }

        @Override
        public Scheduler scheduler(String spec) {
            return createScheduler(Spec.parse(spec), nesting + 1);
        }

        @Override
        public DeviceModel model() {
            return deviceModel();
        }

        @Override
        public Request probe(long offset, int length) {
            return probes.make(offset, length);
        }
    }
}
