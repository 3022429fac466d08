package dev.blkmimic.server.storage;

import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.layout.LayoutHost;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Scratchpads;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.option.SettingException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Opens layouts in real time, and keeps what they learn in a state folder. */
public final class LayoutSite implements Closeable {
    /** Opens one member. */
    public interface Opener {
        Device open(String source, FileOptions options) throws IOException;
    }

    private final Map<String, FolderStore> stores = new ConcurrentHashMap<>();
    private final Opener opener;
    private final Simulator simulator;
    private final LayoutHost host;

    public LayoutSite(Clock clock, Waiter waiter, Opener opener, Path state, DeviceSources sources) throws IOException {
        this.opener = opener;
        simulator = sources.simulator();
        if (!Files.isDirectory(state)) {
            Files.createDirectories(
                    state, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        }
        host = new LayoutHost(
                sources.extensions(),
                clock,
                waiter,
                new BufferPool(),
                identity -> stores.computeIfAbsent(identity, unused -> new FolderStore(state, identity)),
                Scratchpads.inFolder(state.resolve("layouts")),
                new SecureRandom());
    }

    public LayoutHost host() {
        return host;
    }

    /** Opens a member, whatever it looks like. */
    public Storage open(String source, FileOptions options) throws IOException {
        FileOptions raw =
                new FileOptions(options.readOnly(), options.direct(), options.uring(), true, options.sizeBytes());
        return new Storage(source, opener.open(source, raw), PhysicalSectors.of(source), host.waiter());
    }

    /** Opens every device or none. */
    public List<Storage> openAll(List<String> sources, FileOptions options) throws IOException {
        requireDistinct(sources);
        List<Storage> devices = new ArrayList<>();
        try {
            for (String source : sources) {
                devices.add(open(
                        Sources.isSimulated(source) ? simulator.asMember(source, devices.size()) : source, options));
            }
        } catch (IOException | RuntimeException e) {
            closeAll(devices);
            throw e;
        }
        return devices;
    }

    /**
     * Opens a layout with those of its members that can be opened. Simulated devices start empty, and are formatted.
     *
     * @param layout the one that is expected; if empty, whichever the labels name
     */
    public Stack stack(Optional<Spec> layout, List<String> sources, FileOptions options) throws IOException {
        if (layout.isPresent() && sources.stream().allMatch(Sources::isSimulated)) {
            return Layouts.formatAndOpen(host, layout.get(), openAll(sources, options));
        }
        if (options.sizeBytes() > 0) {
            throw new SettingException("--size cannot change a layout; leave it out, or give it to 'blkmimic format'");
        }
        requireDistinct(sources);
        List<Storage> devices = new ArrayList<>();
        List<String> absences = new ArrayList<>();
        for (String source : sources) {
            try {
                devices.add(open(source, options));
            } catch (IOException e) {
                absences.add(Text.reason(e).replace("; check the path, or pass --size to create it", ""));
            }
        }
        if (devices.isEmpty()) {
            throw new IOException(absences.get(0));
        }
        return Layouts.open(host, layout, devices, absences, options.readOnly());
    }

    public static void closeAll(List<Storage> devices) throws IOException {
        for (Storage storage : devices) {
            storage.device().close();
        }
    }

    /** Waits for what is being stored. */
    @Override
    public void close() {
        stores.values().forEach(FolderStore::close);
    }

    private static void requireDistinct(List<String> sources) {
        Set<String> seen = new HashSet<>();
        for (String source : sources) {
            if (!Sources.isSimulated(source) && !seen.add(source)) {
                throw new SettingException(source + " is named twice; name each member once");
            }
        }
    }
}
