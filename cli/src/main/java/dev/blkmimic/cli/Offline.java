package dev.blkmimic.cli;

import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.layout.LayoutHost;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.server.storage.DeviceSources;
import dev.blkmimic.server.storage.LayoutSite;
import dev.blkmimic.server.storage.PhysicalSectors;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;

/** A loop of its own, for a command that works on a layout which no daemon is serving. */
final class Offline implements Closeable {
    private final EventLoop loop = new EventLoop(new RealClock());
    private final LayoutSite site;

    public Offline(Path state, Extensions extensions) throws IOException {
        DeviceSources sources = LabDevices.sources(extensions);
        site = new LayoutSite(
                loop.clock(),
                Waiter.on(loop),
                (source, options) -> sources.open(source, options, loop),
                state,
                sources);
    }

    public static FileOptions options(boolean readOnly, long sizeBytes) {
        return new FileOptions(readOnly, true, true, true, sizeBytes);
    }

    public LayoutSite site() {
        return site;
    }

    /** A real-time target on freshly formatted devices, which owns the loop. Nothing that it learns is kept. */
    public static BenchTarget.Real target(Extensions extensions, Spec layout, List<String> sources, long seed)
            throws IOException {
        EventLoop loop = new EventLoop(new RealClock());
        List<Storage> devices = new ArrayList<>();
        try {
            LayoutHost memory = LayoutHost.inMemory(
                    extensions, loop.clock(), Waiter.on(loop), seed ^ new SecureRandom().nextLong());
            for (String source : sources) {
                devices.add(new Storage(
                        source,
                        LabDevices.sources(extensions).open(source, options(false, 0), loop),
                        PhysicalSectors.of(source),
                        memory.waiter()));
            }
            return new BenchTarget.Real(loop, Layouts.formatAndOpen(memory, layout, devices));
        } catch (IOException | RuntimeException e) {
            loop.close();
            throw e;
        }
    }

    @Override
    public void close() {
        site.close();
        loop.close();
    }
}
