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
    private static final int BLOCK = Plan.BLOCK_BYTES;
    private static final long IDLE_NANOS = 200_000_000;

    /** Longer writes gain too little to be written twice. */
    private static final int MAX_LOGGED_BYTES = 256 << 10;

    /** A guest that flushes after this many writes or fewer is waiting for each. */
    private static final int SYNCHRONOUS_WRITES = 8;

    private final LayoutContext context;
    private final Plan plan;
    private final Anchor anchor;
    private final Log log;
    private final LogScan scan;
    private final Home home;
    private final Memory zeroes;
    private final LogWriter writer;
    private final Checkpointer checkpointer;
    private final Turns turns = new Turns();

    /** Zeroings that wait for their blocks to leave the log. */
    private final List<Command> zeroings = new ArrayList<>();

    private Optional<MiniMimic> mimic;
    private @Nullable String fault;
    private @Nullable Consumer<Result> whenSettled;
    private boolean running;
    private boolean draining;
    private int guestsAtHome;
    private long guestNanos;
    private long writesSinceFlush;
    private long writesBeforeFlush;
    private long loggedWrites;

    LoggedDisk(LayoutContext context, Plan plan) throws IOException {
        this.context = context;
        this.plan = plan;
        Optional<Anchor> found = plan.log().note(Anchor.MIN_BYTES).map(Anchor::decode);
        anchor = found.orElse(new Anchor(0, false, new byte[0]));
        log = new Log(context, plan, anchor.retired());
        LogScan scanned = anchor.empty() ? LogScan.NOTHING : LogScan.into(log, context, plan);
        scan = found.isEmpty() && !log.isEmpty()
                ? new LogScan(scanned.torn(), Optional.of("the log's anchor is damaged"))
                : scanned;
        if (scan.damage().isPresent() && !context.options().get(LogSkip.SALVAGE)) {
            throw new IOException(plan.log().name() + ": " + scan.damage().get()
                    + ", so flushed writes may be lost; to accept that, pass --layout log-skip,salvage=on");
        }
        mimic = MiniMimic.decode(anchor.timing());
        home = new Home(plan);
        zeroes = context.allocate(1 << 20);
        writer = new LogWriter(context, plan, log, home, zeroes, this::fail);
        checkpointer = new Checkpointer(log, home, (retired, done) -> saveAnchor(retired, false, done), this::fail);
    }

    @Override
    public long sizeBytes() {
        return plan.sizeBytes();
    }

    @Override
    public int maxRequestBytes() {
        return plan.maxRequestBytes();
    }

    @Override
    public void start() throws IOException {
        for (Records.Entry torn : scan.torn()) {
            context.await(done ->
                    plan.log().write(plan.logOffset() + torn.start(), zeroes, 0, plan.sectorBytes(), true, done));
        }
        running = true;
        if (scan.damage().isPresent()) {
            settle(true);
            running = true;
        }
        if (log.isEmpty()) {
            mimic = new Prober(context, plan, zeroes).probe();
        }
        if (mimic.isPresent()) {
            log.touch();
        }
        mimic.filter(unused -> context.options().get(LogSkip.SKIP)).ifPresent(writer::steerBy);
        running = false;
        context.await(done -> saveAnchor(log.retiredSequence(), false, done));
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
        if (whenSettled != null && !checkpointer.isBusy() && (fault != null || !draining || log.isEmpty())) {
            Consumer<Result> done = whenSettled;
            whenSettled = null;
            running = false;
            done.accept(fault == null ? Result.OK : Result.IO_ERROR);
            return 1;
        }
        if (!running || fault != null) {
            return 0;
        }
        int work = releaseZeroings();
        guestNanos = writer.isIdle() && guestsAtHome == 0 ? guestNanos : nowNanos;
        boolean urgent = draining || writer.isStuck();
        boolean pressed = log.fill() > Turns.PRESSED_FILL || !zeroings.isEmpty();
        boolean held = turns.holdsRecords(nowNanos, pressed, log.fill());
        if (!held && !(plan.sharesDevice() && checkpointer.isBusy())) {
            work += writer.step() ? 1 : 0;
            urgent = draining || writer.isStuck();
        }
        boolean due = urgent || held || (pressed && !plan.sharesDevice()) || nowNanos - guestNanos >= IDLE_NANOS;
        if (due && !(plan.sharesDevice() && writer.isBusy())) {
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
        return Math.min(turns.endNanos(), idleNanos > context.clock().nanos() ? idleNanos : Clock.NEVER);
    }

    @Override
    public void stop() throws IOException {
        if (fault == null) {
            settle(false);
            context.await(home::flush);
            context.await(done -> saveAnchor(log.retiredSequence(), log.isEmpty(), done));
        }
    }

    @Override
    public boolean drain() throws IOException {
        settle(true);
        // With its records erased, the log needs no anchor.
        for (int at = 0; at < plan.logBytes(); at += zeroes.bytes().capacity()) {
            long offset = plan.logOffset() + at;
            int length = Math.min(zeroes.bytes().capacity(), plan.logBytes() - at);
            context.await(done -> plan.log().write(offset, zeroes, 0, length, false, done));
        }
        context.await(plan.log()::flush);
        return true;
    }

    @Override
    public void check(Consumer<String> problems) throws IOException {
        scan.damage().ifPresent(problems);
        if (anchor.empty()) {
            Log found = new Log(context, plan, anchor.retired());
            LogScan.into(found, context, plan).damage().ifPresent(problems);
            if (!found.isEmpty()) {
                problems.accept("the log holds records although its anchor says that it is empty");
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
    private void settle(boolean empty) throws IOException {
        draining = empty;
        context.await(done -> whenSettled = done);
        draining = false;
    }

    private void saveAnchor(long retired, boolean empty, Consumer<Result> done) {
        plan.log()
                .saveNote(
                        new Anchor(retired, empty, mimic.map(MiniMimic::encode).orElse(new byte[0])).encode(),
                        result -> {
                            writer.loseHead();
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
