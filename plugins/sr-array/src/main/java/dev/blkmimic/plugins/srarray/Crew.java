package dev.blkmimic.plugins.srarray;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.plugins.srarray.Drive.State;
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
 * The membership of the array. A change must be in every remaining member's note before anything relies on it, or a
 * restart would read a member that has missed writes. Until then nothing starts, and no completion is acted on.
 */
final class Crew {
    private static final Logger LOG = LoggerFactory.getLogger(Crew.class);

    final LayoutContext context;
    final Placement placement;
    final List<Column> columns = new ArrayList<>();
    private final @Nullable Drive[] slots;
    private final ArrayDeque<Runnable> held = new ArrayDeque<>();
    private long generation;
    private long floor;
    private long session;
    private int changes;
    private @Nullable String broken;
    private long readErrors;

    Crew(LayoutContext context, Placement placement) throws IOException {
        this.context = context;
        this.placement = placement;
        Muster muster = Muster.of(context, placement);
        generation = muster.newest().generation();
        session = muster.newest().session();
        floor = muster.current().values().stream()
                .mapToLong(Roll::generation)
                .min()
                .orElseThrow();
        slots = new Drive[context.slots()];
        IntStream.range(0, placement.shape().columns()).forEach(index -> columns.add(new Column(index)));
        for (int slot = 0; slot < slots.length; slot++) {
            Roll roll = muster.current().get(slot);
            Member member = context.member(slot).orElse(null);
            if (member != null && roll != null) {
                seat(slot, member, State.CURRENT).joined = roll.joined();
                columnOf(slot).dirty |= roll.dirty();
                columnOf(slot).unsynced |= roll.dirty();
            } else if (member != null) {
                boolean usable = !context.readOnly() && member.info().sizeBytes() >= placement.memberBytes();
                seat(slot, member, usable ? State.REBUILDING : State.FAILED);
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
    Optional<Drive> current(int slot) {
        return Optional.ofNullable(slot < slots.length ? slots[slot] : null)
                .filter(drive -> drive.state == State.CURRENT);
    }

    List<Drive> live() {
        return columns.stream().flatMap(column -> column.live().stream()).toList();
    }

    Column columnOf(int slot) {
        return columns.get(slot / placement.shape().mirrors());
    }

    /** Whether the notes agree with it. */
    boolean isSettled() {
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

    Drive seat(int slot, Member member, State state) {
        Drive drive = new Drive(context, placement, slot, member, state);
        drive.missing = state == State.REBUILDING ? placement.allRegions() : 0;
        columnOf(slot).drives.removeIf(old -> old.slot == slot);
        columnOf(slot).drives.add(drive);
        slots[slot] = drive;
        return drive;
    }

    /** Makes a drive current, which has been rebuilt and flushed. */
    void promote(Drive drive) {
        LOG.info("member {} ({}) has been rebuilt", drive.slot + 1, drive.member.name());
        drive.state = State.CURRENT;
        drive.joined = generation + 1;
        announce(session, result -> {});
    }

    /**
     * What to call when a write or a flush of a drive ends. A failure costs the drive its place if it can be spared,
     * and then counts as a success: every remaining copy is what matters.
     */
    Consumer<Result> afterWrite(Drive drive, Consumer<Result> done) {
        return result -> {
            if (result != Result.OK && !dismiss(drive)) {
                breakDown(drive, result);
            }
            whenSettled(() -> done.accept(isBroken() ? Result.IO_ERROR : Result.OK));
        };
    }

    /** One bad sector is no reason to lose a mirror, but a run of errors is. */
    void afterRead(Drive drive, Result result) {
        drive.readErrorsInARow = result == Result.OK ? 0 : drive.readErrorsInARow + 1;
        readErrors += result == Result.OK ? 0 : 1;
        if (drive.readErrorsInARow >= 8) {
            dismiss(drive);
        }
    }

    void whenSettled(Runnable action) {
        if (isSettled()) {
            action.run();
        } else {
            held.addLast(action);
        }
    }

    void flush(List<Drive> drives, Consumer<Result> done) {
        Join join = new Join(done);
        drives.forEach(drive -> drive.flush(afterWrite(drive, join.branch())));
        join.seal();
    }

    /** Writes a column's dirty regions to its notes. */
    void saveDirty(Column column, Consumer<Result> done) {
        Join join = new Join(done);
        column.live().forEach(drive -> drive.member.saveNote(rollOf(drive).encode(), afterWrite(drive, join.branch())));
        join.seal();
    }

    /** Writes the membership to every note, as a new generation. */
    void announce(long newSession, Consumer<Result> done) {
        session = newSession;
        generation++;
        changes++;
        Join join = new Join(result -> {
            if (--changes == 0 && !isBroken()) {
                floor = generation;
                Muster.remember(context, generation);
            }
            held.addLast(() -> done.accept(isBroken() ? Result.IO_ERROR : Result.OK));
            while (isSettled() && !held.isEmpty()) {
                held.removeFirst().run();
            }
        });
        for (Drive drive : live()) {
            Consumer<Result> branch = join.branch();
            drive.member.saveNote(rollOf(drive).encode(), result -> {
                if (result != Result.OK && !dismiss(drive)) {
                    breakDown(drive, result);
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
            Drive drive = slots[slot];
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
            Drive drive = slots[slot];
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
    boolean dismiss(Drive drive) {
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
            announce(session, result -> {});
        }
        whenSettled(() -> drive.drop(true));
        return true;
    }

    private void breakDown(Drive drive, Result result) {
        if (broken == null) {
            broken = "a write to " + drive.member.name() + " failed (" + result
                    + "), and it has no mirror, so the disk takes no more writes; repair it and restart";
            LOG.error("{}", broken);
        }
    }

    private Roll rollOf(Drive drive) {
        long current = live().stream()
                .filter(each -> each.state == State.CURRENT)
                .mapToLong(each -> 1L << each.slot)
                .sum();
        return new Roll(generation, floor, current, drive.joined, session, columnOf(drive.slot).dirty);
    }
}
