package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Join;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.LayoutContext;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Sends each command to the log or home. A block that has a live record is never written at home by a guest, or
 * recovery would put the older data back. Once a write of its own has failed, it refuses all further ones.
 */
final class LoggedDisk implements Layout {
    private static final int BLOCK = LogGeometry.BLOCK_BYTES;
    private static final long IDLE_NANOS = 200_000_000;

    /** Longer writes gain too little to be written twice. */
    private static final int MAX_LOGGED_BYTES = 256 << 10;

    /** A guest that flushes after this many writes or fewer is waiting for each. */
    private static final int SYNCHRONOUS_WRITES = 8;

    private final LayoutContext context;
    private final LogGeometry geometry;
    private final Superblock superblock;
    private final CircularLog log;
    private final LogScan scan;
    private final HomeArea home;
    private final Memory zeroes;
    private final LogWriter writer;
    private final Checkpointer checkpointer;
    private final CheckpointPacer pacer = new CheckpointPacer();

    /** Zeroings that wait for their blocks to leave the log. */
    private final List<Command> zeroings = new ArrayList<>();

    private Optional<MiniMimic> mimic;
    private @Nullable String fault;
    private @Nullable Consumer<Result> whenPaused;
    private boolean running;
    private boolean draining;
    private int guestsAtHome;
    private long guestNanos;
    private long writesSinceFlush;
    private long writesBeforeFlush;
    private long loggedWrites;

    LoggedDisk(LayoutContext context, LogGeometry geometry) throws IOException {
        this.context = context;
        this.geometry = geometry;
        Optional<Superblock> found = geometry.log().note(Superblock.MIN_BYTES).map(Superblock::decode);
        superblock = found.orElse(new Superblock(0, false, new byte[0]));
        log = new CircularLog(context, geometry, superblock.retired());
        LogScan scanned = superblock.empty() ? LogScan.NOTHING : LogScan.into(log, context, geometry);
        scan = found.isEmpty() && !log.isEmpty()
                ? new LogScan(scanned.torn(), Optional.of("the log's superblock is damaged"))
                : scanned;
        if (scan.damage().isPresent() && !context.options().get(LogSkip.SALVAGE)) {
            throw new IOException(geometry.log().name() + ": " + scan.damage().get()
                    + ", so flushed writes may be lost; to accept that, pass --layout log-skip,salvage=on");
        }
        mimic = MiniMimic.decode(superblock.timing());
        home = new HomeArea(geometry);
        zeroes = context.allocate(1 << 20);
        writer = new LogWriter(context, geometry, log, home, zeroes, this::fail);
        checkpointer = new Checkpointer(log, home, (retired, done) -> saveSuperblock(retired, false, done), this::fail);
    }

    @Override
    public long sizeBytes() {
        return geometry.sizeBytes();
    }

    @Override
    public int maxRequestBytes() {
        return geometry.maxRequestBytes();
    }

    @Override
    public void start() throws IOException {
        for (RecordFormat.Entry torn : scan.torn()) {
            context.await(done -> geometry.log()
                    .write(geometry.logOffset() + torn.start(), zeroes, 0, geometry.sectorBytes(), true, done));
        }
        running = true;
        if (scan.damage().isPresent()) {
            pauseCheckpointing(true);
            running = true;
        }
        if (log.isEmpty()) {
            mimic = new SkipCalibration(context, geometry, zeroes).probe();
        }
        if (mimic.isPresent()) {
            log.touch();
        }
        mimic.filter(unused -> context.options().get(LogSkip.SKIP)).ifPresent(writer::useModel);
        running = false;
        context.await(done -> saveSuperblock(log.retiredSequence(), false, done));
        running = true;
        guestNanos = context.clock().nanos();
    }

    @Override
    public void submit(Command command) {
        guestNanos = context.clock().nanos();
        NavigableMap<Long, Integer> logged = log.covered(command);
        if (fault != null && (command.op().modifies() || command.op() == Op.FLUSH)) {
            command.complete(Result.IO_ERROR);
            return;
        }
        switch (command.op()) {
            case READ -> read(command, logged);
            case WRITE -> write(command, !logged.isEmpty());
            case FLUSH -> flush(command);
            case ZERO -> zeroings.add(command);
            case TRIM -> {
                if (logged.isEmpty()) {
                    home.send(command, command.offset(), command.end(), answer(command));
                } else {
                    command.complete(Result.INVALID);
                }
            }
            case EXTENTS -> {
                long end = logged.isEmpty() ? command.end() : logged.firstKey() * BLOCK;
                if (end > command.offset()) {
                    home.describe(command, end, answer(command));
                } else {
                    command.extents().add(BLOCK, Extents.DATA);
                    command.complete(Result.OK);
                }
            }
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (whenPaused != null && !checkpointer.isBusy() && (fault != null || !draining || log.isEmpty())) {
            Consumer<Result> done = whenPaused;
            whenPaused = null;
            running = false;
            done.accept(fault == null ? Result.OK : Result.IO_ERROR);
            return 1;
        }
        if (!running || fault != null) {
            return 0;
        }
        int work = releaseZeroings();
        guestNanos = writer.isIdle() && guestsAtHome == 0 ? guestNanos : nowNanos;
        boolean urgent = draining || writer.isOutOfRoom();
        boolean underPressure = log.fill() > CheckpointPacer.THROTTLE_FILL || !zeroings.isEmpty();
        boolean held = pacer.holdsRecords(nowNanos, underPressure, log.fill());
        if (!held && !(geometry.sharesDevice() && checkpointer.isBusy())) {
            work += writer.step() ? 1 : 0;
            urgent = draining || writer.isOutOfRoom();
        }
        boolean due =
                urgent || held || (underPressure && !geometry.sharesDevice()) || nowNanos - guestNanos >= IDLE_NANOS;
        if (due && !(geometry.sharesDevice() && writer.isBusy())) {
            work += checkpointer.step() ? 1 : 0;
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        if (!running || fault != null || log.isEmpty()) {
            return Clock.NEVER;
        }
        long idleNanos = guestNanos + IDLE_NANOS;
        return Math.min(pacer.endNanos(), idleNanos > context.clock().nanos() ? idleNanos : Clock.NEVER);
    }

    @Override
    public void stop() throws IOException {
        if (fault == null) {
            pauseCheckpointing(false);
            context.await(home::flush);
            context.await(done -> saveSuperblock(log.retiredSequence(), log.isEmpty(), done));
        }
    }

    @Override
    public boolean drain() throws IOException {
        pauseCheckpointing(true);
        // With its records erased, the log needs no superblock.
        for (int at = 0; at < geometry.logBytes(); at += zeroes.bytes().capacity()) {
            long offset = geometry.logOffset() + at;
            int length = Math.min(zeroes.bytes().capacity(), geometry.logBytes() - at);
            context.await(done -> geometry.log().write(offset, zeroes, 0, length, false, done));
        }
        context.await(geometry.log()::flush);
        return true;
    }

    @Override
    public void check(Consumer<String> problems) throws IOException {
        scan.damage().ifPresent(problems);
        if (superblock.empty()) {
            CircularLog found = new CircularLog(context, geometry, superblock.retired());
            LogScan.into(found, context, geometry).damage().ifPresent(problems);
            if (!found.isEmpty()) {
                problems.accept("the log holds records although its superblock says that it is empty");
            }
        }
    }

    @Override
    public List<String> faults() {
        return fault == null ? List.of() : List.of(fault);
    }

    @Override
    public void report(Figures figures) {
        figures.put("log_fill_percent", 100 * log.fill());
        figures.put("logged_writes", loggedWrites);
        figures.put("checkpoints", checkpointer.checkpoints());
        mimic.ifPresentOrElse(known -> known.report(figures), () -> figures.put("rotation", "none found"));
    }

    /** Copies what is in the log at once, since it may be retired before home answers. */
    private void read(Command read, NavigableMap<Long, Integer> logged) {
        Join join = new Join(answer(read));
        long at = read.offset();
        for (Map.Entry<Long, Integer> block : logged.entrySet()) {
            long offset = block.getKey() * BLOCK;
            home.send(read, at, offset, join.branch());
            read.payload().copyFrom((int) (offset - read.offset()), log.image.bytes(), block.getValue(), BLOCK);
            at = offset + BLOCK;
        }
        home.send(read, at, read.end(), join.branch());
        join.seal();
    }

    private void write(Command write, boolean inLog) {
        boolean flushesOften = Math.max(++writesSinceFlush, writesBeforeFlush) <= SYNCHRONOUS_WRITES;
        if (inLog || ((write.fua() || flushesOften) && write.length() <= MAX_LOGGED_BYTES)) {
            loggedWrites++;
            writer.add(write);
        } else {
            home.send(write, write.offset(), write.end(), answer(write));
        }
    }

    private void flush(Command flush) {
        writesBeforeFlush = writesSinceFlush > 0 ? writesSinceFlush : writesBeforeFlush;
        writesSinceFlush = 0;
        Consumer<Result> answer = answer(flush);
        home.flush(result -> {
            if (result != Result.OK) {
                fail(result);
            }
            answer.accept(fault == null ? Result.OK : Result.IO_ERROR);
        });
    }

    private int releaseZeroings() {
        int before = zeroings.size();
        for (Iterator<Command> each = zeroings.iterator(); each.hasNext(); ) {
            Command zeroing = each.next();
            if (log.covered(zeroing).isEmpty()) {
                each.remove();
                home.send(zeroing, zeroing.offset(), zeroing.end(), answer(zeroing));
            } else if (zeroing.length() <= maxRequestBytes()) {
                each.remove();
                zeroing.complete(Result.INVALID); // It comes back as a write.
            }
        }
        return before - zeroings.size();
    }

    private Consumer<Result> answer(Command command) {
        guestsAtHome++;
        return result -> {
            guestsAtHome--;
            guestNanos = context.clock().nanos();
            command.complete(result);
        };
    }

    /** Waits until checkpointing has paused, or with {@code empty} has nothing left, and keeps it from going on. */
    private void pauseCheckpointing(boolean empty) throws IOException {
        draining = empty;
        context.await(done -> whenPaused = done);
        draining = false;
    }

    private void saveSuperblock(long retired, boolean empty, Consumer<Result> done) {
        geometry.log()
                .saveNote(
                        new Superblock(
                                        retired,
                                        empty,
                                        mimic.map(MiniMimic::encode).orElse(new byte[0]))
                                .encode(),
                        result -> {
                            writer.forgetHeadPosition();
                            done.accept(result);
                        });
    }

    private void fail(Result result) {
        fault = "a write or a flush failed (" + result
                + "), so the disk takes no more writes; repair the storage and restart";
        writer.failAll(result);
        zeroings.forEach(zeroing -> zeroing.complete(result));
        zeroings.clear();
    }
}
