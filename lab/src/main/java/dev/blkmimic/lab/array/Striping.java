package dev.blkmimic.lab.array;

import dev.blkmimic.spi.option.Options;

/** Where an array keeps each chunk. A column is one member, or one mirrored pair. */
public final class Striping {
    static final int SECTOR_BYTES = 512;

    final RaidLevel level;
    final int dataChunks;
    final int columns;
    final long chunkBytes;
    final long startBytes;
    private final ParityRotation rotation;

    /** Creates one as {@link ArrayOptions} describe it. */
    public Striping(RaidLevel level, Options options) {
        this.level = level;
        dataChunks = options.get(ArrayOptions.DATA);
        columns = dataChunks + level.parityChunks;
        chunkBytes = options.get(ArrayOptions.CHUNK);
        startBytes = options.get(ArrayOptions.START);
        rotation = level.parityChunks == 0 ? ParityRotation.NONE : options.get(ArrayOptions.PARITY);
    }

    /** The data in one stripe. */
    public long stripeBytes() {
        return dataChunks * chunkBytes;
    }

    /** The first byte of the device at which a stripe starts. */
    public long firstStripeOffset() {
        return Math.floorMod(-startBytes, stripeBytes());
    }

    /** The stripe that holds a byte of the device. */
    long stripeOf(long offset) {
        return (offset + startBytes) / stripeBytes();
    }

    /** The column of a stripe's first parity chunk, or of its second. */
    int parityColumn(long stripe, int index) {
        int turn = (int) (stripe % columns);
        int first = switch (rotation) {
            case LEFT_ASYMMETRIC, LEFT_SYMMETRIC -> columns - 1 - turn;
            case RIGHT_ASYMMETRIC, RIGHT_SYMMETRIC -> turn;
            case NONE -> dataChunks;
        };
        return (first + index) % columns;
    }

    /** The column of a stripe's data chunk. */
    int dataColumn(long stripe, int index) {
        if (rotation == ParityRotation.NONE) {
            return index;
        }
        int parity = parityColumn(stripe, 0);
        int afterParity = parity + level.parityChunks;
        boolean symmetric = rotation == ParityRotation.LEFT_SYMMETRIC || rotation == ParityRotation.RIGHT_SYMMETRIC;
        if (symmetric || afterParity > columns) {
            return (afterParity + index) % columns;
        }
        return index < parity ? index : index + level.parityChunks;
    }
}
