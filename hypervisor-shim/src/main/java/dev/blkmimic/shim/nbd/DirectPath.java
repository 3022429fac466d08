package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;

/** Offers requests straight to their disk. It belongs to the device's thread. */
final class DirectPath implements RequestPath {
    private static final long CLIENT_PRESENT = -1;

    private final Disk disk;

    /** What the disk's count of modifications should be, if nobody else has written since the client left. */
    private long expectedModifications = CLIENT_PRESENT;

    DirectPath(Disk disk) {
        this.disk = disk;
    }

    @Override
    public boolean offer(NbdRequest request) {
        if (isOvertaken()) {
            return false;
        }
        boolean accepted = disk.offer(request);
        if (expectedModifications != CLIENT_PRESENT) {
            expectedModifications = disk.modificationsOffered();
        }
        return accepted;
    }

    @Override
    public void clientLeft() {
        if (expectedModifications == CLIENT_PRESENT) {
            expectedModifications = disk.modificationsOffered();
        }
    }

    @Override
    public boolean isOvertaken() {
        return expectedModifications != CLIENT_PRESENT && expectedModifications != disk.modificationsOffered();
    }
}
