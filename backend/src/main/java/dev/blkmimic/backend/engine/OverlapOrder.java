package dev.blkmimic.backend.engine;

import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * Holds a request back until every older one that it conflicts with has finished. Two conflict if they touch the same
 * block of the device and either modifies it. Whole blocks count, because a device writes part of one by reading and
 * rewriting all of it.
 *
 * <p>So the requests that have been released never conflict, and may go to the device in any order.
 */
final class OverlapOrder {
    private final RangeTree readers = new RangeTree();
    private final RangeTree writers = new RangeTree();
    private final long blockMask;
    private final BiConsumer<GuestRequest, GuestRequest> block;
    private final BiConsumer<GuestRequest, GuestRequest> unblock;
    private final Consumer<GuestRequest> released;

    OverlapOrder(int blockBytes, Consumer<GuestRequest> released) {
        this.blockMask = blockBytes - 1L;
        this.released = released;
        block = (newer, older) -> {
            newer.blockers++;
            older.waitedFor = true;
        };
        unblock = (older, newer) -> {
            if (--newer.blockers == 0) {
                released.accept(newer);
            }
        };
    }

    /** Takes the newest request, and releases it now or once it is free. */
    void add(GuestRequest request) {
        request.node.start = request.deviceOffset & ~blockMask;
        request.node.end = (request.deviceEnd() + blockMask) & ~blockMask;
        request.blockers = 0;
        request.waitedFor = false;
        forEachConflict(request, block);
        treeOf(request).add(request.node);
        if (request.blockers == 0) {
            released.accept(request);
        }
    }

    /** Drops a finished request. It had been released, so all that still conflict with it are newer. */
    void remove(GuestRequest request) {
        treeOf(request).remove(request.node);
        if (request.waitedFor) {
            forEachConflict(request, unblock);
        }
    }

    private void forEachConflict(GuestRequest request, BiConsumer<GuestRequest, GuestRequest> visitor) {
        writers.forEachOverlap(request.node, visitor);
        if (request.op().modifies()) {
            readers.forEachOverlap(request.node, visitor);
        }
    }

    private RangeTree treeOf(GuestRequest request) {
        return request.op().modifies() ? writers : readers;
    }
}
