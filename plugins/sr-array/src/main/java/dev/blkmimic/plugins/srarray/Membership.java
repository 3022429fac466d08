package dev.blkmimic.plugins.srarray;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.plugins.srarray.MemberDrive.State;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Join;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Which members are in the array, and in what state. A change must be in every remaining member's superblock before
 * anything relies on it, or a restart would read a member that has missed writes. Until then no job starts, and no
 * completion is acted on.
 */
final class Membership {
    private static final Logger LOG = LoggerFactory.getLogger(Membership.class);

    final LayoutContext context;
    final ReplicaPlacement placement;
    final List<Column> columns = new ArrayList<>();
    private final @Nullable MemberDrive[] slots;
    private final ArrayDeque<Runnable> held = new ArrayDeque<>();
    private long generation;
    private long minGeneration;
    private long session;
    private int changes;
    private @Nullable String broken;
    private long readErrors;

    Membership(LayoutContext context, ReplicaPlacement placement) throws IOException {
        this.context = context;
        this.placement = placement;
        ArrayAssembly assembly = ArrayAssembly.of(context, placement);
        generation = assembly.newest().generation();
        session = assembly.newest().session();
        minGeneration = assembly.current().values().stream()
                .mapToLong(Superblock::generation)
                .min()
                .orElseThrow();
        slots = new MemberDrive[context.slots()];
        IntStream.range(0, placement.shape().columns()).forEach(index -> columns.add(new Column(index)));
        for (int slot = 0; slot < slots.length; slot++) {
            Superblock superblock = assembly.current().get(slot);
            Member member = context.member(slot).orElse(null);
            if (member != null && superblock != null) {
                addDrive(slot, member, State.CURRENT).joined = superblock.joined();
                columnOf(slot).dirty |= superblock.dirty();
                columnOf(slot).unsynced |= superblock.dirty();
            } else if (member != null) {
                boolean usable = !context.readOnly() && member.info().sizeBytes() >= placement.memberBytes();
                addDrive(slot, member, usable ? State.REBUILDING : State.FAILED);
            }
        }
    }

    long readErrors() {
        return readErrors;
    }

    long session() {
        return session;
    }

    /** The drive in a slot, if it may be read. */
    Optional<MemberDrive> current(int slot) {
        return Optional.ofNullable(slot < slots.length ? slots[slot] : null)
                .filter(drive -> drive.state == State.CURRENT);
    }

    List<MemberDrive> live() {
        return columns.stream().flatMap(column -> column.live().stream()).toList();
    }

    Column columnOf(int slot) {
        return columns.get(slot / placement.shape().mirrors());
    }

    /** Whether the superblocks hold the present membership. */
    boolean isPersisted() {
        return changes == 0;
    }

    /** Whether a column's last member has failed a write, so that none is taken any more. */
    boolean isBroken() {
        return broken != null;
    }

    /** The first slot without a working member, or -1. */
    int vacancy() {
        return IntStream.range(0, slots.length)
                .filter(slot -> slots[slot] == null || requireNonNull(slots[slot]).state == State.FAILED)
                .findFirst()
                .orElse(-1);
    }

    MemberDrive addDrive(int slot, Member member, State state) {
        MemberDrive drive = new MemberDrive(context, placement, slot, member, state);
        drive.missing = state == State.REBUILDING ? placement.allRegions() : 0;
        columnOf(slot).drives.removeIf(old -> old.slot == slot);
        columnOf(slot).drives.add(drive);
        slots[slot] = drive;
        return drive;
    }

    /** Makes a drive current, which has been rebuilt and flushed. */
    void promote(MemberDrive drive) {
        LOG.info("member {} ({}) has been rebuilt", drive.slot + 1, drive.member.name());
        drive.state = State.CURRENT;
        drive.joined = generation + 1;
        writeSuperblocks(session, result -> {});
    }

    /**
     * What to call when a write or a flush of a drive ends. If it failed and the drive has a working mirror, the drive
     * is removed and the result counts as a success, since every remaining copy has the data.
     */
    Consumer<Result> afterWrite(MemberDrive drive, Consumer<Result> done) {
        return result -> {
            if (result != Result.OK && !dismiss(drive)) {
                markBroken(drive, result);
            }
            whenPersisted(() -> done.accept(isBroken() ? Result.IO_ERROR : Result.OK));
        };
    }

    /** One bad sector is no reason to lose a mirror, but a run of errors is. */
    void afterRead(MemberDrive drive, Result result) {
        drive.readErrorsInARow = result == Result.OK ? 0 : drive.readErrorsInARow + 1;
        readErrors += result == Result.OK ? 0 : 1;
        if (drive.readErrorsInARow >= 8) {
            dismiss(drive);
        }
    }

    void whenPersisted(Runnable action) {
        if (isPersisted()) {
            action.run();
        } else {
            held.addLast(action);
        }
    }

    void flush(List<MemberDrive> drives, Consumer<Result> done) {
        Join join = new Join(done);
        drives.forEach(drive -> drive.flush(afterWrite(drive, join.branch())));
        join.seal();
    }

    /** Writes a column's dirty regions to its superblocks. */
    void saveDirty(Column column, Consumer<Result> done) {
        Join join = new Join(done);
        column.live()
                .forEach(
                        drive -> drive.member.saveNote(superblockOf(drive).encode(), afterWrite(drive, join.branch())));
        join.seal();
    }

    /** Writes the membership to every superblock, as a new generation. */
    void writeSuperblocks(long newSession, Consumer<Result> done) {
        session = newSession;
        generation++;
        changes++;
        Join join = new Join(result -> {
            if (--changes == 0 && !isBroken()) {
                minGeneration = generation;
                ArrayAssembly.remember(context, generation);
            }
            held.addLast(() -> done.accept(isBroken() ? Result.IO_ERROR : Result.OK));
            while (isPersisted() && !held.isEmpty()) {
                held.removeFirst().run();
            }
        });
        for (MemberDrive drive : live()) {
            Consumer<Result> branch = join.branch();
            drive.member.saveNote(superblockOf(drive).encode(), result -> {
                if (result != Result.OK && !dismiss(drive)) {
                    markBroken(drive, result);
                }
                branch.accept(Result.OK);
            });
        }
        join.seal();
    }

    List<String> faults() {
        List<String> faults = new ArrayList<>();
        if (broken != null) {
            faults.add(broken);
        }
        for (int slot = 0; slot < slots.length; slot++) {
            MemberDrive drive = slots[slot];
            if (drive == null || drive.state == State.FAILED) {
                faults.add("member " + (slot + 1)
                        + (drive == null ? " is absent" : " (" + drive.member.name() + ") has failed or is outdated")
                        + "; replace it with 'blkmimic member replace'");
            } else if (drive.state == State.REBUILDING) {
                faults.add("member " + (slot + 1) + " (" + drive.member.name() + ") is being rebuilt");
            }
        }
        return faults;
    }

    void report(Figures figures) {
        for (int slot = 0; slot < slots.length; slot++) {
            MemberDrive drive = slots[slot];
            figures.put(
                    "member_" + (slot + 1),
                    drive == null
                            ? "absent"
                            : drive.state.name().toLowerCase(Locale.ROOT)
                                    + (drive.state == State.REBUILDING
                                            ? " "
                                                    + (100
                                                            - 100
                                                                    * Long.bitCount(drive.missing)
                                                                    / Long.bitCount(placement.allRegions()))
                                                    + "%"
                                            : "")
                                    + ": " + drive.member.name());
        }
        figures.put("read_errors", readErrors);
        figures.put(
                "unsynced_regions",
                columns.stream()
                        .mapToLong(column -> Long.bitCount(column.unsynced))
                        .sum());
    }

    /** Takes a drive out of service, unless it is its column's last. */
    boolean dismiss(MemberDrive drive) {
        if (drive.state == State.FAILED) {
            return true;
        }
        if (isBroken()
                || (drive.state == State.CURRENT
                        && columnOf(drive.slot).current().size() == 1)) {
            return false;
        }
        LOG.error("member {} ({}) has failed; the disk goes on without it", drive.slot + 1, drive.member.name());
        drive.state = State.FAILED;
        if (!context.readOnly()) {
            writeSuperblocks(session, result -> {});
        }
        whenPersisted(() -> drive.drop(true));
        return true;
    }

    private void markBroken(MemberDrive drive, Result result) {
        if (broken == null) {
            broken = "a write to " + drive.member.name() + " failed (" + result
                    + "), and it has no mirror, so the disk takes no more writes; repair it and restart";
            LOG.error("{}", broken);
        }
    }

    private Superblock superblockOf(MemberDrive drive) {
        long current = live().stream()
                .filter(each -> each.state == State.CURRENT)
                .mapToLong(each -> 1L << each.slot)
                .sum();
        return new Superblock(generation, minGeneration, current, drive.joined, session, columnOf(drive.slot).dirty);
    }
}
