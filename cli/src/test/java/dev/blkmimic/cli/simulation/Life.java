package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.Limits;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.layout.LayoutHost;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.backend.writeback.Recovery;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** One process, wired as the daemon wires it: from recovery, through serving, to a clean stop or a sudden end. */
final class Life {
    private static final long PATIENCE_NANOS = 86_400_000_000_000L;
    private static final ByteBuffer WINDOW = ByteBuffer.allocate(256 << 10);
    private static final int PATIENCE_ROUNDS = 2_000_000;

    final Deadlines deadlines;
    int requests;

    private final World world;
    private final Random random;
    private final VirtualTime time = new VirtualTime();
    private final List<FaultyDisk> disks = new ArrayList<>();
    private final List<Storage> members = new ArrayList<>();
    private final Extensions extensions;
    private final LayoutHost host;
    private final EngineSettings settings;
    private byte[] journalAtDeath;
    private Dispatcher engine;
    private Operator operator;

    /** How many more rounds the process lives. */
    private long fuse = Long.MAX_VALUE;

    private boolean over;

    Life(World world) {
        this.world = world;
        random = world.random;
        extensions = world.extensions();
        host = world.host(extensions, time, this::drive, this::isOver);
        settings = new EngineSettings(
                List.of(3_000_000L, 50_000_000L, 5_000_000_000L).get(random.nextInt(3)),
                List.of(0, 16 << 10, 1 << 20).get(random.nextInt(3)),
                true);
        deadlines = new Deadlines(world, time, settings.deadlineNanos());
        for (int i = 0; i < world.media.size(); i++) {
            FaultyDisk disk = new FaultyDisk(world, i, time);
            disks.add(disk);
            // A device that moves little at a time has its commands cut into several.
            Limits limits = new Limits(1, random.nextInt(4) == 0 ? 8 << 10 : 1 << 20, 1024, true);
            members.add(new Storage(disk.identity(), new AdaptedDevice(disk, limits, host.buffers()), host.waiter()));
        }
    }

    boolean isOver() {
        return over;
    }

    /** Whether a request has a reason to fail. A mirror has none while its other member is sound. */
    boolean excuses(boolean needsFlush) {
        return (!world.setup.shape().mirrored() && hasFailed())
                || (needsFlush && engine.flushes().faulted());
    }

    boolean hasFailed() {
        return disks.stream().anyMatch(disk -> disk.hasFailed);
    }

    boolean flushesMustFail() {
        return world.flushFailed || (world.setup.isRaw() && disks.get(0).hasFailedFlush);
    }

    void format() throws IOException {
        Layouts.format(host, Spec.parse(world.setup.shape().layout()), members);
    }

    /** Recovers, and reads everything. */
    void inspect() throws IOException {
        try (Device device = open()) {
            Recovery.replay(device, world.folder, time, this::drive);
            verify(device);
        }
    }

    /** Says whether it came to a clean stop. */
    boolean live() throws IOException {
        fuse = random.nextInt(6) == 0 ? (long) Math.pow(400, random.nextDouble()) : Long.MAX_VALUE;
        Device device = null;
        try {
            device = open();
            Recovery.replay(device, world.folder, time, this::drive);
            if (!over && serve(device)) {
                return true;
            }
        } catch (IOException e) {
            if (!over) {
                throw e;
            }
        }
        if (engine == null) {
            world.count(Count.ENDS_IN_RECOVERY);
        }
        dismantle(device);
        return false;
    }

    private Device open() throws IOException {
        return world.setup.isRaw()
                ? members.get(0).device()
                : Layouts.open(host, Optional.of(Spec.parse(world.setup.shape().layout())), members, List.of(), false);
    }

    private boolean serve(Device device) throws IOException {
        fuse = Long.MAX_VALUE;
        if (random.nextBoolean()) {
            verify(device);
        }
        engine = new Dispatcher(
                device,
                time,
                settings,
                new PolicySources(extensions, host.stores().apply(device.identity()), random.nextLong()));
        engine.observe(deadlines);
        if (world.setup.writeBack()) {
            WriteBack.attach(engine, world.folder, world.streams ? 512 << 10 : 64 << 10);
            deadlines.judging = false;
        }
        if (engine.flushes().faulted() && random.nextBoolean()) {
            engine.flushes().clearFault();
            world.history.writeOff();
            world.flushFailed = false;
        }
        operator = new Operator(this, world, engine, extensions);
        if (random.nextBoolean()) {
            // A mirror survives the failure of one member only.
            disks.get(world.setup.shape().mirrored() ? 0 : random.nextInt(disks.size())).faultOdds =
                    10 << random.nextInt(5);
        }
        fuse = random.nextInt(3) > 0 ? 1 + random.nextInt(500) : Long.MAX_VALUE;
        int stopAtRequests = random.nextInt(4) == 0 ? random.nextInt(60) : Integer.MAX_VALUE;
        time.add(operator);
        await(
                () -> operator.isDone() || requests >= stopAtRequests,
                "a request was never answered, or a task never ended");
        time.remove(operator);
        if (!over) {
            operator.sendGuestsAway();
            engine.drain();
            await(() -> engine.isIdle() && operator.isDone(), "a stop left a request unanswered");
        }
        if (over || hasFailed()) {
            die();
            return false;
        }
        operator.checkPolicies();
        checkLayout(device);
        disks.forEach(FaultyDisk::mend);
        fuse = Long.MAX_VALUE;
        engine.close();
        return true;
    }

    private void await(BooleanSupplier done, String otherwise) {
        if (!drive(engine, () -> over || done.getAsBoolean())) {
            throw new AssertionError(otherwise);
        }
    }

    private boolean drive(DutyCycle cycle, BooleanSupplier done) {
        long limitNanos = time.nanos() + PATIENCE_NANOS;
        int[] rounds = {0};
        Waiter.in(time).run(cycle, () -> {
            if (--fuse == 0) {
                die();
            }
            return done.getAsBoolean() || time.nanos() > limitNanos || ++rounds[0] > PATIENCE_ROUNDS;
        });
        return done.getAsBoolean();
    }

    /** From here on, nothing that the process does has any effect. */
    private void die() {
        if (over) {
            return;
        }
        if (engine != null) {
            operator.checkPolicies();
            checkLayout(engine.device());
        }
        over = true;
        world.flushFailed = flushesMustFail();
        if (world.setup.shape().mirrored() && disks.get(0).hasFailed) {
            world.history.powerCut(); // The member that failed may have held the only copy of an unflushed write.
        }
        disks.forEach(FaultyDisk::unplug);
        world.detachScratchpads();
        try {
            journalAtDeath = Files.exists(world.journal()) ? Files.readAllBytes(world.journal()) : null;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Frees what the dead process holds, and puts its journal back as it was. */
    private void dismantle(@Nullable Device device) throws IOException {
        if (engine != null) {
            engine.drain();
            drive(engine, engine::isIdle);
        }
        if (device instanceof Stack stack) {
            stack.abandon();
        }
        if (engine != null) {
            engine.close();
        }
        Files.deleteIfExists(world.journal());
        if (journalAtDeath != null) {
            Files.write(world.journal(), journalAtDeath);
        }
    }

    private void checkLayout(Device device) {
        String trouble = device.trouble().orElse("");
        if (trouble.contains("restart the daemon to recover the disk")) {
            throw new AssertionError(trouble);
        }
    }

    /** Reads the whole device, with the gaps between the disks. */
    private void verify(Device device) throws IOException {
        for (int at = 0; at < device.info().sizeBytes(); at += WINDOW.capacity()) {
            int offset = at;
            ByteBuffer data = WINDOW.slice(
                    0, (int) Math.min(WINDOW.capacity(), device.info().sizeBytes() - at));
            Result result = host.waiter().result(device, done -> {
                Io read = new Io(Op.READ, offset, data.capacity(), done);
                read.payload().add(new Memory(data, 0), 0, data.capacity());
                device.submit(read);
            });
            if (result != Result.OK) {
                throw new AssertionError("after recovery, a read ended in " + result);
            }
            world.check(at / History.SECTOR, data, Long.MAX_VALUE, Long.MAX_VALUE);
        }
    }
}
