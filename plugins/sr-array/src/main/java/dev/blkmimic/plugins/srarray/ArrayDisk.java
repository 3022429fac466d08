package dev.blkmimic.plugins.srarray;

import dev.blkmimic.plugins.srarray.ReplicaPlacement.Slice;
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
 * The array as one disk: it turns commands into jobs for the members. A flush holds new writes back until every copy of
 * the earlier ones is written. So after a power cut any copy will do, as long as all reads take the same one.
 */
final class ArrayDisk implements Layout {
    static final int MAX_REQUEST_BYTES = 4 << 20;
    private static final int BLOCK = ReplicaPlacement.BLOCK_BYTES;

    private final LayoutContext context;
    private final ReplicaPlacement placement;
    private final Membership membership;
    private final DelayedWrites delayedWrites;
    private final Runnable propagateRecovered;
    private final List<Resync> resyncs;
    private final long backlogBytes;
    private final ArrayDeque<Command> writes = new ArrayDeque<>();
    private final List<Consumer<Result>> flushes = new ArrayList<>();
    private @Nullable Consumer<Result> whenQuiet;
    private boolean maintaining;

    ArrayDisk(LayoutContext context, ReplicaPlacement placement) throws IOException {
        this.context = context;
        this.placement = placement;
        membership = new Membership(context, placement);
        delayedWrites = new DelayedWrites(membership);
        propagateRecovered = delayedWrites.recover();
        resyncs = membership.columns.stream()
                .map(column -> new Resync(membership, column, delayedWrites))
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
        context.await(done -> membership.writeSuperblocks(membership.session(), done));
        propagateRecovered.run();
        context.await(flushes::add);
        long session = context.random().nextLong();
        delayedWrites.reset(session);
        context.await(done -> membership.writeSuperblocks(session, done));
        maintaining = true;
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
        if (!membership.isPersisted()) {
            return 0;
        }
        int work = membership.isBroken() ? refuseWrites() : admit() + maintain(nowNanos);
        boolean forced = !flushes.isEmpty() || !writes.isEmpty() || delayedWrites.bytes() > backlogBytes / 4 * 3;
        for (int i = 0; i < membership.columns.size(); i++) {
            Column column = membership.columns.get(i);
            for (int j = 0; j < column.drives.size() && membership.isPersisted(); j++) {
                work += column.drives.get(j).step(nowNanos, forced || delayedWrites.isAwaited(column)) ? 1 : 0;
            }
        }
        Consumer<Result> done = whenQuiet;
        if (done != null
                && (membership.isBroken()
                        || (resyncs.stream().noneMatch(Resync::isBusy)
                                && delayedWrites.writeIntents.stream().noneMatch(WriteIntentBitmap::isBusy)))) {
            whenQuiet = null;
            done.accept(Result.OK);
            work++;
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        long wakeNanos = Clock.NEVER;
        for (int i = 0; i < membership.columns.size() && membership.isPersisted(); i++) {
            for (MemberDrive drive : membership.columns.get(i).drives) {
                wakeNanos = Math.min(wakeNanos, drive.wakeNanos());
            }
            wakeNanos = Math.min(
                    wakeNanos,
                    maintaining && !membership.isBroken()
                            ? delayedWrites.writeIntents.get(i).wakeNanos()
                            : Clock.NEVER);
        }
        return wakeNanos;
    }

    @Override
    public void stop() throws IOException {
        maintaining = false;
        context.await(done -> whenQuiet = done);
        if (!membership.isBroken()) {
            context.await(flushes::add);
            membership.columns.forEach(column -> column.dirty = column.unsynced);
            context.await(done -> membership.writeSuperblocks(0, done));
        }
    }

    @Override
    public void check(Consumer<String> problems) throws IOException {
        new ReplicaCheck(membership, problems).run();
    }

    @Override
    public boolean dismiss(int slot) {
        return membership.live().stream().filter(drive -> drive.slot == slot).allMatch(membership::dismiss);
    }

    @Override
    public Optional<Vacancy> vacancy() {
        return membership.vacancy() < 0 || membership.isBroken()
                ? Optional.empty()
                : Optional.of(new Vacancy(membership.vacancy(), placement.memberBytes()));
    }

    @Override
    public void adopt(int slot, Member member) {
        delayedWrites.queueForNewMember(membership.addDrive(slot, member, MemberDrive.State.REBUILDING));
    }

    @Override
    public List<String> faults() {
        return Stream.concat(membership.faults().stream(), resyncs.stream().flatMap(resync -> resync.fault().stream()))
                .toList();
    }

    @Override
    public void report(Figures figures) {
        membership.report(figures);
        figures.put("backlog_bytes", delayedWrites.bytes());
        figures.put("superseded_blocks", delayedWrites.supersededBlocks());
    }

    private int admit() {
        int work = 0;
        if (!flushes.isEmpty() && delayedWrites.bytes() == 0) {
            List<Consumer<Result>> covered = List.copyOf(flushes);
            flushes.clear();
            membership.flush(membership.live(), result -> covered.forEach(flush -> flush.accept(result)));
            work++;
        }
        while (flushes.isEmpty()
                && !writes.isEmpty()
                && (delayedWrites.bytes() == 0
                        || delayedWrites.bytes() + writes.getFirst().length() <= backlogBytes)) {
            Command write = writes.removeFirst();
            Join join = new Join(write::complete);
            for (Slice slice : placement.slice(write)) {
                resyncs.get(slice.column())
                        .written(slice.start(), slice.payload().bytes());
                delayedWrites.write(slice, write.fua(), join.branch());
            }
            join.seal();
            work++;
        }
        return work;
    }

    private int maintain(long nowNanos) {
        int work = 0;
        for (int i = 0; i < resyncs.size() && maintaining; i++) {
            work += (resyncs.get(i).step() ? 1 : 0)
                    + (delayedWrites.writeIntents.get(i).sweep(nowNanos) ? 1 : 0);
        }
        return work;
    }

    private int refuseWrites() {
        int work = writes.size() + flushes.size();
        membership.live().forEach(drive -> drive.drop(false));
        writes.forEach(write -> write.complete(Result.IO_ERROR));
        flushes.forEach(flush -> flush.accept(Result.IO_ERROR));
        writes.clear();
        flushes.clear();
        return work;
    }

    private void read(Slice slice, Join join) {
        Column column = membership.columns.get(slice.column());
        int from = 0;
        for (int at = 0; at <= slice.payload().bytes(); at += BLOCK) {
            boolean end = at == slice.payload().bytes();
            if (end || delayedWrites.holds(column, slice.start() + at)) {
                if (from < at) {
                    Payload part = new Payload();
                    part.add(slice.payload(), from, at - from);
                    fetch(column, slice.start() + from, part, join.branch());
                }
                if (!end) {
                    delayedWrites.read(column, slice.start() + at, slice.payload(), at);
                }
                from = at + BLOCK;
            }
        }
    }

    /** What is read in an unsynced region goes to the mirrors first: one of them may have to answer the next read. */
    private void fetch(Column column, long start, Payload target, Consumer<Result> done) {
        boolean unsynced = (column.unsynced & placement.regionsOf(start, target.bytes())) != 0;
        if (!unsynced || context.readOnly() || column.current().size() == 1) {
            new ReplicaRead(membership, column, start, target, done).offer();
            return;
        }
        ReplicatedWrite piece = new ReplicatedWrite(membership, column, start, target.bytes(), true, 0);
        Consumer<Result> answer = result -> {
            if (result == Result.OK) {
                target.copyFrom(0, piece.memory.bytes(), 0, piece.bytes);
            }
            context.give(piece.memory);
            done.accept(result);
        };
        MemberDrive source = column.syncSource();
        new ReplicaRead(membership, column, start, piece.payload(), result -> {
                    if (result == Result.OK) {
                        piece.propagate(
                                drive -> drive.slot == source.slot || drive.state != MemberDrive.State.CURRENT ? 0 : 1,
                                propagate -> answer.accept(Result.OK));
                    } else {
                        answer.accept(result);
                    }
                })
                .offer();
    }
}
