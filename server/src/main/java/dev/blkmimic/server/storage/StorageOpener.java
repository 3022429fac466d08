package dev.blkmimic.server.storage;

import dev.blkmimic.backend.file.FileDevice;
import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.file.FoundFile;
import dev.blkmimic.backend.file.ImageWatch;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.nbd.NbdDevice;
import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.safety.SafetyFolder;
import dev.blkmimic.backend.safety.StorageFacts;
import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.server.config.Consent;
import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.server.config.StateFolder;
import dev.blkmimic.spi.device.Device;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Opens the storage of one device for serving, and sees to it that it is the storage that its guests had: an image is
 * not silently made anew, and safety state goes with the storage, not with its name.
 */
public final class StorageOpener {
    private final DevicePlan plan;
    private final Consent consent;
    private final SafetyFolder safety;
    private final DeviceSources sources;
    private final EventLoop loop;
    private final Waiter waiter;
    private final List<ImageWatch> watches = new CopyOnWriteArrayList<>();

    /** For the loop's thread, before the loop runs. */
    public StorageOpener(
            DevicePlan plan,
            Consent consent,
            SafetyFolder safety,
            DeviceSources sources,
            EventLoop loop,
            Waiter waiter) {
        this.plan = plan;
        this.consent = consent;
        this.safety = safety;
        this.sources = sources;
        this.loop = loop;
        this.waiter = waiter;
    }

    public OpenStorage open(StateFolder state, NbdDevice.Outage outage) throws IOException {
        String source = plan.source();
        if (plan.settings().has(Keys.LAYOUT)) {
            ServedLayout layout = ServedLayout.open(
                    plan, new LayoutSite(loop.clock(), waiter, this::openMember, state.path(), sources));
            return claim(layout.stack(), Optional.of(layout), describe(layout.stack()));
        } else if (sources.isFile(source)) {
            return openImage(Path.of(source));
        }
        boolean mayCreate = consent.recreate() || !safety.hasServed(source);
        Device device = sources.open(source, plan.fileOptions(), loop, outage, mayCreate);
        return claim(device, Optional.empty(), describe(device));
    }

    private OpenStorage openImage(Path path) throws IOException {
        boolean guarded = !consent.recreate() && safety.hasServed(plan.source());
        if (guarded && Files.notExists(path, LinkOption.NOFOLLOW_LINKS)) {
            throw new IOException(path + " was served before, and now does not exist; put it back, "
                    + "or pass --recreate and a size to start again with an empty image");
        }
        boolean pathIsKnown = safety.hasRemembered(plan.source());
        FileDevice.Opened opened = FileDevice.open(path, plan.fileOptions(), loop, found -> {
            OptionalLong lastBytes = safety.lastSize(plan.source(), found.identity());
            boolean cutShort = found.sizeBytes() < lastBytes.orElse(0) || (guarded && found.sizeBytes() == 0);
            // Another file in its place may be a copy that is not whole.
            boolean replaced = pathIsKnown && lastBytes.isEmpty();
            if ((cutShort || replaced)
                    && !consent.recreate()
                    && plan.fileOptions().sizeBytes() > found.sizeBytes()) {
                throw new IOException(path + (cutShort ? " has been cut to " : " has been replaced by a file of ")
                        + found.sizeBytes() + " bytes since it was served; "
                        + "restore it, or pass --recreate to fill the rest with zeroes");
            }
            // A guest can write any header, but cannot shorten its image.
            return lastBytes.isPresent() && !cutShort;
        });
        watches.add(opened.watch());
        Device device = opened.device();
        FoundFile found = opened.found();
        return claim(
                device,
                Optional.empty(),
                new StorageFacts(
                        plan.source(),
                        found.identity(),
                        device.identity(),
                        device.info().sizeBytes(),
                        device.info().readOnly(),
                        found.modified()));
    }

    /** A member that loses its connection counts as failed. */
    private Device openMember(String source, FileOptions options) throws IOException {
        if (!sources.isFile(source)) {
            return sources.open(source, options, loop);
        }
        FileDevice.Opened opened = FileDevice.open(Path.of(source), options, loop, found -> false);
        watches.add(opened.watch());
        return opened.device();
    }

    private StorageFacts describe(Device device) {
        boolean export = NbdUri.isUri(plan.source()) && !plan.settings().has(Keys.LAYOUT);
        // An export's own identity includes its size, which may grow.
        String name = export ? NbdUri.parse(plan.source()).toString() : device.identity();
        return StorageFacts.of(plan.source(), DeviceIdentity.named(name), device);
    }

    /** Closes the device if it is refused. */
    private OpenStorage claim(Device device, Optional<ServedLayout> layout, StorageFacts facts) throws IOException {
        OpenStorage unclaimed = new OpenStorage(device, layout, Optional.empty(), watches);
        if (plan.members().stream().allMatch(Sources::isSimulated)) {
            return unclaimed;
        }
        try {
            safety.rememberServed(plan.source());
            return new OpenStorage(device, layout, Optional.of(safety.claim(facts, consent.journal())), watches);
        } catch (IOException | RuntimeException e) {
            unclaimed.discard();
            throw e;
        }
    }
}
