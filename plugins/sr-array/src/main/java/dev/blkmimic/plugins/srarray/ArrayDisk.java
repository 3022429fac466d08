package dev.blkmimic.plugins.srarray;

import dev.blkmimic.plugins.srarray.Placement.Slice;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Join;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns commands into jobs for the drives. A flush holds new writes back until every copy of the earlier ones is
 * written, so that after a power cut any copy will do, as long as all reads take the same one.
 */
final class ArrayDisk implements Layout {
    static final int MAX_REQUEST_BYTES = 4 << 20;
    private static final int BLOCK = Placement.BLOCK_BYTES;

    private final LayoutContext context;
    private final Placement placement;
    private final Crew crew;
    private final Backlog backlog;
    private final Runnable spreadRecovered;
    private final List<Mender> menders;
    private final long backlogBytes;
    private final ArrayDeque<Command> writes = new ArrayDeque<>();
    private final List<Consumer<Result>> flushes = new ArrayList<>();
    private @Nullable Consumer<Result> whenQuiet;
    private boolean tending;

    ArrayDisk(LayoutContext context, Placement placement) throws IOException {
        this.context = context;
        this.placement = placement;
        crew = new Crew(context, placement);
        backlog = new Backlog(crew);
        spreadRecovered = backlog.recover();
        menders = crew.columns.stream()
                .map(column -> new Mender(crew, column, backlog))
                .toList();
        backlogBytes = context.options().get(SrArray.BACKLOG);
    }

    @Override
    public long sizeBytes() {
        return placement.sizeBytes();
    }

    @Override
    public int maxRequestBytes() {
        return MAX_REQUEST_BYTES;
    }

    @Override
    public void start() throws IOException {
        context.await(done -> crew.announce(crew.session(), done));
        spreadRecovered.run();
        context.await(flushes::add);
        long session = context.random().nextLong();
        backlog.reset(session);
        context.await(done -> crew.announce(session, done));
        tending = true;
    }

    @Override
    public void submit(Command command) {
        switch (command.op()) {
            case READ -> {
                Join join = new Join(command::complete);
                placement.slice(command).forEach(slice -> read(slice, join));
                join.seal();
            }
            case WRITE -> writes.addLast(command);
            case FLUSH -> flushes.add(command::complete);
            // Members might trim differently, and then copies would differ.
            case TRIM, ZERO, EXTENTS -> command.complete(Result.INVALID);
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (!crew.isSettled()) {
            return 0;
        }
        int work = crew.isBroken() ? refuseWrites() : admit() + tend(nowNanos);
        boolean forced = !flushes.isEmpty() || !writes.isEmpty() || backlog.bytes() > backlogBytes / 4 * 3;
        for (int i = 0; i < crew.columns.size(); i++) {
            Column column = crew.columns.get(i);
            for (int j = 0; j < column.drives.size() && crew.isSettled(); j++) {
                work += column.drives.get(j).step(nowNanos, forced || backlog.isAwaited(column)) ? 1 : 0;
            }
        }
        Consumer<Result> done = whenQuiet;
        if (done != null
                && (crew.isBroken()
                        || (menders.stream().noneMatch(Mender::isBusy)
                                && backlog.intents.stream().noneMatch(Intents::isBusy)))) {
            whenQuiet = null;
            done.accept(Result.OK);
            work++;
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        long wakeNanos = Clock.NEVER;
        for (int i = 0; i < crew.columns.size() && crew.isSettled(); i++) {
            for (Drive drive : crew.columns.get(i).drives) {
                wakeNanos = Math.min(wakeNanos, drive.wakeNanos());
            }
            wakeNanos = Math.min(
                    wakeNanos,
                    tending && !crew.isBroken() ? backlog.intents.get(i).wakeNanos() : Clock.NEVER);
        }
        return wakeNanos;
    }

    @Override
    public void stop() throws IOException {
        tending = false;
        context.await(done -> whenQuiet = done);
        if (!crew.isBroken()) {
            context.await(flushes::add);
            crew.columns.forEach(column -> column.dirty = column.unsynced);
            context.await(done -> crew.announce(0, done));
        }
    }

    @Override
    public void check(Consumer<String> problems) throws IOException {
        new CopyCheck(crew, problems).run();
    }

    @Override
    public boolean dismiss(int slot) {
        return crew.live().stream().filter(drive -> drive.slot == slot).allMatch(crew::dismiss);
    }

    @Override
    public Optional<Vacancy> vacancy() {
        return crew.vacancy() < 0 || crew.isBroken()
                ? Optional.empty()
                : Optional.of(new Vacancy(crew.vacancy(), placement.memberBytes()));
    }

    @Override
    public void adopt(int slot, Member member) {
        backlog.welcome(crew.seat(slot, member, Drive.State.REBUILDING));
    }

    @Override
    public List<String> faults() {
        return Stream.concat(crew.faults().stream(), menders.stream().flatMap(mender -> mender.fault().stream()))
                .toList();
    }

    @Override
    public void report(Figures figures) {
        crew.report(figures);
        figures.put("backlog_bytes", backlog.bytes());
        figures.put("superseded_blocks", backlog.supersededBlocks());
    }

    private int admit() {
        int work = 0;
        if (!flushes.isEmpty() && backlog.bytes() == 0) {
            List<Consumer<Result>> covered = List.copyOf(flushes);
            flushes.clear();
            crew.flush(crew.live(), result -> covered.forEach(flush -> flush.accept(result)));
            work++;
        }
        while (flushes.isEmpty()
                && !writes.isEmpty()
                && (backlog.bytes() == 0 || backlog.bytes() + writes.getFirst().length() <= backlogBytes)) {
            Command write = writes.removeFirst();
            Join join = new Join(write::complete);
            for (Slice slice : placement.slice(write)) {
                menders.get(slice.column())
                        .written(slice.start(), slice.payload().bytes());
                backlog.write(slice, write.fua(), join.branch());
            }
            join.seal();
            work++;
        }
        return work;
    }

    private int tend(long nowNanos) {
        int work = 0;
        for (int i = 0; i < menders.size() && tending; i++) {
            work += (menders.get(i).step() ? 1 : 0) + (backlog.intents.get(i).sweep(nowNanos) ? 1 : 0);
        }
        return work;
    }

    private int refuseWrites() {
        int work = writes.size() + flushes.size();
        crew.live().forEach(drive -> drive.drop(false));
        writes.forEach(write -> write.complete(Result.IO_ERROR));
        flushes.forEach(flush -> flush.accept(Result.IO_ERROR));
        writes.clear();
        flushes.clear();
        return work;
    }

    private void read(Slice slice, Join join) {
        Column column = crew.columns.get(slice.column());
        int from = 0;
        for (int at = 0; at <= slice.payload().bytes(); at += BLOCK) {
            boolean end = at == slice.payload().bytes();
            if (end || backlog.holds(column, slice.start() + at)) {
                if (from < at) {
                    Payload part = new Payload();
                    part.add(slice.payload(), from, at - from);
                    fetch(column, slice.start() + from, part, join.branch());
                }
                if (!end) {
                    backlog.read(column, slice.start() + at, slice.payload(), at);
                }
                from = at + BLOCK;
            }
        }
    }

    /** What is read in an unsynced region goes to the mirrors first: one of them may have to answer the next read. */
    private void fetch(Column column, long start, Payload target, Consumer<Result> done) {
        boolean unsynced = (column.unsynced & placement.regionsOf(start, target.bytes())) != 0;
        if (!unsynced || context.readOnly() || column.current().size() == 1) {
            new Fetch(crew, column, start, target, done).offer();
            return;
        }
        Piece piece = new Piece(crew, column, start, target.bytes(), true, 0);
        Consumer<Result> answer = result -> {
            if (result == Result.OK) {
                target.copyFrom(0, piece.memory.bytes(), 0, piece.bytes);
            }
            context.give(piece.memory);
            done.accept(result);
        };
        Drive source = column.authority();
        new Fetch(crew, column, start, piece.payload(), result -> {
                    if (result == Result.OK) {
                        piece.spread(
                                drive -> drive.slot == source.slot || drive.state != Drive.State.CURRENT ? 0 : 1,
                                spread -> answer.accept(Result.OK));
                    } else {
                        answer.accept(result);
                    }
                })
                .offer();
    }
}
