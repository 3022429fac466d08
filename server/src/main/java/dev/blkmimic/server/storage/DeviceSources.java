package dev.blkmimic.server.storage;

import dev.blkmimic.backend.file.FileDevice;
import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.file.ImageSizes;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.nbd.NbdDevice;
import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.ProvidedDevices;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Path;

/** Turns the DEVICE of a command line into a device, in real time. Any thread may use it, and opening blocks. */
public record DeviceSources(Extensions extensions, Simulator simulator) {
    /** Opens a device for the thread of a loop. An NBD export that loses its connection fails its requests at once. */
    public Device open(String source, FileOptions options, EventLoop loop) throws IOException {
        return open(source, options, loop, NbdDevice.Outage.FAIL, true);
    }

    /** Without {@code mayCreate}, a plugin is told not to create storage that is missing. */
    Device open(String source, FileOptions options, EventLoop loop, NbdDevice.Outage outage, boolean mayCreate)
            throws IOException {
        if (isFile(source)) {
            return FileDevice.open(Path.of(source), options, loop);
        } else if (Sources.isSimulated(source)) {
            String size =
                    options.sizeBytes() > 0 ? ",size=" + ImageSizes.roundAndTell(source, options.sizeBytes()) : "";
            return simulator.open(source.substring(Sources.SIMULATED.length()) + size, loop.clock());
        } else if (isProvided(source)) {
            String scheme = Sources.scheme(source).orElseThrow();
            return ProvidedDevices.open(
                    extensions.find(ExtensionKind.DEVICE, scheme),
                    source.substring(scheme.length() + 1),
                    options.readOnly(),
                    options.sizeBytes(),
                    mayCreate,
                    loop);
        } else if (options.sizeBytes() > 0) {
            throw new SettingException("--size cannot change an NBD export; leave it out");
        }
        return NbdDevice.open(NbdUri.parse(source), options.readOnly(), loop, outage);
    }

    /** Whether a source is the path of an image or a block device. */
    boolean isFile(String source) {
        return !Sources.isSimulated(source) && !NbdUri.isUri(source) && !isProvided(source);
    }

    private boolean isProvided(String source) {
        return extensions
                .names(ExtensionKind.DEVICE)
                .contains(Sources.scheme(source).orElse(""));
    }
}
