package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.layout.LayoutHost;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.writeback.Recovery;
import dev.blkmimic.lab.powercut.RandomModel;
import dev.blkmimic.lab.powercut.VolatileMedium;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.model.ModelProvider;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.function.BooleanSupplier;

/** All of one device that outlives a process: its media, its state, and what its guests have been told. */
final class StoredDevice {
    private static final BufferPool BUFFERS = new BufferPool();

    final Setup setup;
    final Random random;
    final List<VolatileMedium> media = new ArrayList<>();
    final History history;
    final Path folder;

    /** Whether the device has room for a stream that is long enough for RAID-Mimic to follow. */
    final boolean streams;

    /** A flush has failed, and no operator has cleared that. */
    boolean flushFailed;

    private final Map<Count, Long> counts;
    private final Map<String, Store> stores = new HashMap<>();
    private final Map<UUID, ByteBuffer> scratchpads = new HashMap<>();
    private final boolean learns;

    StoredDevice(Setup setup, long seed, Path folder, Map<Count, Long> counts) {
        this.folder = folder;
        this.counts = counts;
        this.setup = setup;
        random = new Random(seed);
        learns = random.nextInt(4) == 0;
        streams = setup.streams() && random.nextInt(3) == 0;
        int memberBytes = streams ? 7 << 19 : setup.shape().memberBytes();
        int sectorBytes = random.nextInt(4) == 0 ? 4096 : 512;
        for (int i = 0; i < setup.shape().members(); i++) {
            media.add(new VolatileMedium(memberBytes, sectorBytes));
        }
        history = new History(memberBytes / History.SECTOR);
    }

    int bufferBytes() {
        return streams ? 512 << 10 : 64 << 10;
    }

    void count(Count what) {
        counts.merge(what, 1L, Long::sum);
    }

    /** See {@link History#check}. */
    void check(int firstSector, ByteBuffer data, long before, long since) {
        int sectors = data.capacity() / History.SECTOR;
        for (int i = 0; i < sectors; i++) {
            history.check(firstSector + i, data, i * History.SECTOR, before, since);
        }
        counts.merge(Count.SECTORS_CHECKED, (long) sectors, Long::sum);
    }

    Path journal() {
        return Recovery.journalIn(folder);
    }

    /** The built-in plugins, with the real model or with one that answers at random. */
    Extensions extensions() {
        Extensions extensions = learns ? new Extensions() : Extensions.of(new RandomModel());
        Setup.PLUGINS.stream()
                .filter(each -> learns || !(each instanceof ModelProvider))
                .forEach(extensions::add);
        return extensions;
    }

    LayoutHost host(Extensions extensions, Clock clock, Waiter waiter, BooleanSupplier dead) {
        return new LayoutHost(
                extensions,
                clock,
                waiter,
                BUFFERS,
                identity -> store(identity, dead),
                (id, bytes, readOnly) -> {
                    ByteBuffer pad = scratchpads.computeIfAbsent(id, unused -> ByteBuffer.allocate(bytes));
                    return readOnly || dead.getAsBoolean() ? copyOf(pad) : pad;
                },
                new SplittableRandom(random.nextLong()));
    }

    /** Keeps a dead process, which has yet to be dismantled, from changing the scratchpads. */
    void detachScratchpads() {
        scratchpads.replaceAll((id, pad) -> copyOf(pad));
    }

    private Store store(String identity, BooleanSupplier dead) {
        Store kept = stores.computeIfAbsent(identity, unused -> new MemoryStore());
        return new Store() {
            @Override
            public Optional<ByteBuffer> load(String name, int version) {
                return kept.load(name, version);
            }

            @Override
            public void save(String name, int version, byte[] content) {
                if (!dead.getAsBoolean()) {
                    kept.save(name, version, content);
                }
            }
        };
    }

    /** The journal and the scratchpads count only within one boot. */
    void cutPower() throws IOException {
        media.forEach(medium -> medium.cut(random));
        scratchpads.clear();
        Files.deleteIfExists(journal());
        history.powerCut();
    }

    private static ByteBuffer copyOf(ByteBuffer pad) {
        return ByteBuffer.allocate(pad.capacity()).put(0, pad, 0, pad.capacity());
    }
}
