package dev.blkmimic.lab.array;

/** A RAID level. */
public enum RaidLevel {
    /** Striping. */
    RAID0(0, 1),
    /** Striping with one parity chunk a stripe. */
    RAID5(1, 1),
    /** Striping with two parity chunks a stripe. */
    RAID6(2, 1),
    /** Striping over mirrored pairs. */
    RAID10(0, 2);

    final int parityChunks;
    final int copies;

    RaidLevel(int parityChunks, int copies) {
        this.parityChunks = parityChunks;
        this.copies = copies;
    }
}
