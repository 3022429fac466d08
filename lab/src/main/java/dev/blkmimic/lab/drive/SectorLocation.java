package dev.blkmimic.lab.drive;

/** Where a physical sector lies. It is filled in by {@link Geometry#locate} and reused. */
final class SectorLocation {
    int cylinder;
    int head;
    int sectorsPerTrack;

    /** Sectors from this one to the end of its track, itself included. */
    int sectorsLeft;

    /** The angle at which it begins, in turns; only the fraction matters. */
    double turns;
}
