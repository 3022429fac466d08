package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Reads a range of a column from the nearest copy that may be read, and after an error from the others. */
final class Fetch extends Job {
    private final Crew crew;
    private final Column column;
    private final Payload payload;
    private final Consumer<Result> done;

    /** The replicas that have failed, by slot. */
    private final Map<Integer, Integer> failed;

    private final boolean unsynced;

    Fetch(Crew crew, Column column, long start, Payload payload, Consumer<Result> done) {
        this(crew, column, start, payload, done, new HashMap<>());
    }

    private Fetch(
            Crew crew,
            Column column,
            long start,
            Payload payload,
            Consumer<Result> done,
            Map<Integer, Integer> failed) {
        super(Op.READ, start);
        this.crew = crew;
        this.column = column;
        this.payload = payload;
        this.done = done;
        this.failed = failed;
        unsynced = (column.unsynced & crew.placement.regionsOf(start, payload.bytes())) != 0;
    }

    void offer() {
        if (!column.offer(this, crew.context.clock().nanos())) {
            done.accept(Result.IO_ERROR);
        }
    }

    @Override
    int replicas(Drive drive) {
        int untried = ((1 << crew.placement.shape().replicas()) - 1) & ~failed.getOrDefault(drive.slot, 0);
        if (!unsynced) {
            return untried;
        }
        // The authority first, then the first replicas of the mirrors that would succeed it, and only then the rest.
        Optional<Drive> next = column.current().stream()
                .filter(each -> !failed.containsKey(each.slot))
                .min(Comparator.comparingInt(each -> each.slot));
        return next.isEmpty() ? untried : next.get().slot == drive.slot ? 1 : 0;
    }

    @Override
    void run(Drive drive, int replica) {
        if (replica >= crew.placement.shape().replicas()) {
            dropped(); // The membership has changed while it waited.
            return;
        }
        drive.send(Op.READ, crew.placement.offsetOf(start, replica), payload, false, result -> {
            crew.afterRead(drive, result);
            crew.whenSettled(() -> {
                if (result == Result.OK) {
                    done.accept(result);
                } else {
                    failed.merge(drive.slot, 1 << replica, (before, now) -> before | now);
                    dropped();
                }
            });
        });
    }

    @Override
    void dropped() {
        new Fetch(crew, column, start, payload, done, failed).offer();
    }
}
