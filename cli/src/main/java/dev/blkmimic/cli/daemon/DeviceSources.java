package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.file.FileDevice;
import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.nbd.NbdDevice;
import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.lab.bench.Stage;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Turns the DEVICE of a command line into a device. */
public final class DeviceSources {
    private static final String SIMULATED = "sim:";

    private DeviceSources() {}

    /** Opens a device in real time, on the loop's thread. A simulated one stores its data in memory. */
    public static Device open(String source, FileOptions options, EventLoop loop) throws IOException {
        if (source.startsWith(SIMULATED)) {
            String size = options.sizeBytes() > 0 ? ",size=" + options.sizeBytes() : "";
            return Simulations.open(source.substring(SIMULATED.length()) + size, loop.clock(), 1, true);
        }
        if (!NbdUri.isUri(source)) {
            return FileDevice.open(Path.of(source), options, loop);
        }
        if (options.sizeBytes() > 0) {
            throw new SettingException("--size cannot change an NBD export; leave it out");
        }
        return NbdDevice.open(NbdUri.parse(source), options.readOnly(), loop);
    }

    public static boolean isSimulated(String source) {
        return source.startsWith(SIMULATED);
    }

    /** Opens a device for a benchmark: in virtual time if it is simulated, otherwise on a loop of its own. */
    public static Stage stage(String source, boolean writable, long seed) throws IOException {
        return isSimulated(source)
                ? Stage.Virtual.of(source.substring(SIMULATED.length()), seed)
                : realStage(source, writable);
    }

    /** Opens any device in real time, on a loop of its own. */
    public static Stage.Real realStage(String source, boolean writable) throws IOException {
        EventLoop loop = new EventLoop(new RealClock());
        try {
            return new Stage.Real(loop, open(source, new FileOptions(!writable, true, true, !writable, 0), loop));
        } catch (IOException | RuntimeException e) {
            loop.close();
            throw e;
        }
    }

    /** Short, distinct names for the disks of these devices. */
    public static List<String> defaultNames(List<String> sources) {
        Set<String> names = new LinkedHashSet<>();
        for (String source : sources) {
            String name = shortName(source);
            for (int copy = 2; !names.add(name); copy++) {
                name = shortName(source) + "-" + copy;
            }
        }
        return List.copyOf(names);
    }

    private static String shortName(String source) {
        String path = NbdUri.isUri(source)
                ? NbdUri.parse(source).export()
                : source.startsWith(SIMULATED)
                        ? source.substring(SIMULATED.length()).replaceFirst(",.*", "")
                        : source;
        String name = path.substring(path.lastIndexOf('/') + 1);
        return name.isEmpty() ? "disk" : name;
    }
}
