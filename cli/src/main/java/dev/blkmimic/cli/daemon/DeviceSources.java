package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.file.FileDevice;
import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.file.ImageSizes;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.nbd.NbdDevice;
import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.ProvidedDevices;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.cli.config.Sources;
import dev.blkmimic.lab.bench.Stage;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Path;

/** Turns the DEVICE of a command line into a device. */
public final class DeviceSources {

    private DeviceSources() {}

    /** Opens a device in real time, for the loop's thread; any thread may call this. A simulated one stores its data in memory. */
    public static Device open(
            String source, FileOptions options, EventLoop loop, Extensions extensions, NbdDevice.Outage outage)
            throws IOException {
        return open(source, options, loop, extensions, outage, true);
    }

    /** The same. Without {@code mayCreate}, a plugin is told not to create storage that is missing. */
    static Device open(
            String source,
            FileOptions options,
            EventLoop loop,
            Extensions extensions,
            NbdDevice.Outage outage,
            boolean mayCreate)
            throws IOException {
        if (Sources.isSimulated(source)) {
            String size = options.sizeBytes() > 0 ? ",size=" + ImageSizes.wholeSectors(options.sizeBytes()) : "";
            return Simulations.open(source.substring(Sources.SIMULATED.length()) + size, loop.clock(), 1, true);
        }
        String scheme = Sources.scheme(source).orElse("");
        if (extensions.names(ExtensionKind.DEVICE).contains(scheme)) {
            return ProvidedDevices.open(
                    extensions.find(ExtensionKind.DEVICE, scheme),
                    source.substring(scheme.length() + 1),
                    options.readOnly(),
                    options.sizeBytes(),
                    mayCreate,
                    loop);
        }
        if (!NbdUri.isUri(source)) {
            return FileDevice.open(Path.of(source), options, loop);
        }
        if (options.sizeBytes() > 0) {
            throw new SettingException("--size cannot change an NBD export; leave it out");
        }
        return NbdDevice.open(NbdUri.parse(source), options.readOnly(), loop, outage);
    }

    /** Whether a source is the path of an image or a block device. */
    static boolean isFile(String source, Extensions extensions) {
        return !Sources.isSimulated(source)
                && !NbdUri.isUri(source)
                && !extensions
                        .names(ExtensionKind.DEVICE)
                        .contains(Sources.scheme(source).orElse(""));
    }

    public static boolean isSimulated(String source) {
        return Sources.isSimulated(source);
    }

    /** Opens a device for a benchmark: in virtual time if it is simulated, otherwise on a loop of its own. */
    public static Stage stage(String source, boolean writable, long seed, Extensions extensions) throws IOException {
        return isSimulated(source)
                ? Stage.Virtual.of(source.substring(Sources.SIMULATED.length()), seed)
                : realStage(source, writable, extensions);
    }

    /** Opens any device in real time, on a loop of its own. */
    public static Stage.Real realStage(String source, boolean writable, Extensions extensions) throws IOException {
        EventLoop loop = new EventLoop(new RealClock());
        try {
            return new Stage.Real(
                    loop,
                    open(
                            source,
                            new FileOptions(!writable, true, true, !writable, 0),
                            loop,
                            extensions,
                            NbdDevice.Outage.FAIL));
        } catch (IOException | RuntimeException e) {
            loop.close();
            throw e;
        }
    }
}
