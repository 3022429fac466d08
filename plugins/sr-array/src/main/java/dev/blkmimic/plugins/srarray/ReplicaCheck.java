package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.function.Consumer;

/** Compares all copies that must agree: those of current members, outside the regions that are marked dirty. */
final class ReplicaCheck {
    private static final int WINDOW_BYTES = 1 << 20;
    private static final int MAX_PROBLEMS = 100;

    private final Membership membership;
    private final Consumer<String> problems;
    private final Memory first;
    private final Memory other;
    private int found;

    ReplicaCheck(Membership membership, Consumer<String> problems) {
        this.membership = membership;
        this.problems = problems;
        first = membership.context.allocate(WINDOW_BYTES);
        other = membership.context.allocate(WINDOW_BYTES);
    }

    void run() throws IOException {
        ReplicaPlacement placement = membership.placement;
        for (Column column : membership.columns) {
            long start = 0;
            while (start < placement.columnBytes() && found < MAX_PROBLEMS) {
                long regionEnd = (start / placement.regionBytes() + 1) * placement.regionBytes();
                int bytes = (int) Math.min(WINDOW_BYTES, Math.min(regionEnd, placement.stretchEnd(start)) - start);
                if ((column.dirty & placement.regionsOf(start, bytes)) == 0) {
                    compare(column, start, bytes);
                }
                start += bytes;
            }
        }
    }

    private void compare(Column column, long start, int bytes) throws IOException {
        MemberDrive reference = null;
        for (MemberDrive drive : column.current()) {
            for (int replica = 0; replica < membership.placement.shape().replicas(); replica++) {
                long offset = membership.placement.offsetOf(start, replica);
                if (!read(drive, offset, reference == null ? first : other, bytes)) {
                    report(drive.member.name() + " cannot be read near byte " + offset + "; replace it");
                } else if (reference == null) {
                    reference = drive;
                } else {
                    int at =
                            first.bytes().slice(0, bytes).mismatch(other.bytes().slice(0, bytes));
                    if (at >= 0) {
                        report("byte " + (offset + at) + " of " + drive.member.name() + " differs from its copy on "
                                + reference.member.name() + "; replace the member that is damaged");
                    }
                }
            }
        }
    }

    private boolean read(MemberDrive drive, long offset, Memory memory, int bytes) throws IOException {
        boolean[] read = {false};
        membership.context.await(done -> drive.member.read(offset, memory, 0, bytes, result -> {
            read[0] = result == Result.OK;
            done.accept(Result.OK);
        }));
        return read[0];
    }

    private void report(String problem) {
        found++;
        problems.accept(problem);
    }
}
