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
final class ReplicaRead extends MemberJob {
    private final Membership membership;
    private final Column column;
    private final Payload payload;
    private final Consumer<Result> done;

    /** The replicas that have failed, by slot. */
    private final Map<Integer, Integer> failed;

    private final boolean unsynced;

    ReplicaRead(Membership membership, Column column, long start, Payload payload, Consumer<Result> done) {
        this(membership, column, start, payload, done, new HashMap<>());
    }

    private ReplicaRead(
            Membership membership,
            Column column,
            long start,
            Payload payload,
            Consumer<Result> done,
            Map<Integer, Integer> failed) {
        super(Op.READ, start);
        this.membership = membership;
        this.column = column;
        this.payload = payload;
        this.done = done;
        this.failed = failed;
        unsynced = (column.unsynced & membership.placement.regionsOf(start, payload.bytes())) != 0;
    }

    void offer() {
        if (!column.offer(this, membership.context.clock().nanos())) {
            done.accept(Result.IO_ERROR);
        }
    }

    @Override
    int replicas(MemberDrive drive) {
        int untried = ((1 << membership.placement.shape().replicas()) - 1) & ~failed.getOrDefault(drive.slot, 0);
        if (!unsynced) {
            return untried;
        }
        // The authority first, then the first replicas of the mirrors that would succeed it, and only then the rest.
        Optional<MemberDrive> next = column.current().stream()
                .filter(each -> !failed.containsKey(each.slot))
                .min(Comparator.comparingInt(each -> each.slot));
        return next.isEmpty() ? untried : next.get().slot == drive.slot ? 1 : 0;
    }

    @Override
    void run(MemberDrive drive, int replica) {
        if (replica >= membership.placement.shape().replicas()) {
            dropped(); // The membership has changed while it waited.
            return;
        }
        drive.send(Op.READ, membership.placement.offsetOf(start, replica), payload, false, result -> {
            membership.afterRead(drive, result);
            membership.whenPersisted(() -> {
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
        new ReplicaRead(membership, column, start, payload, done, failed).offer();
    }
}
