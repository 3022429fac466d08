package dev.blkmimic.backend.background;

import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.roaringbitmap.RoaringBitmap;

/** A set of a device's blocks, named by byte offsets. Blocks grow with the device, so a set takes 32 MiB at most. */
public final class BlockSet {
    private static final int MAX_BLOCKS_SHIFT = 28;
    private static final int MIN_SHIFT = 12;

    /** Beyond this, a block would be longer than a read may be. */
    static final long MAX_DEVICE_BYTES = (long) Opening.MAX_READ_BYTES << MAX_BLOCKS_SHIFT;

    private final RoaringBitmap bits = new RoaringBitmap();
    private final int shift;
    private long blocks;

    /** An empty set. */
    public BlockSet(long deviceBytes) {
        shift = Math.max(
                MIN_SHIFT, Long.SIZE - Long.numberOfLeadingZeros(Math.max(1, deviceBytes) - 1) - MAX_BLOCKS_SHIFT);
        if (deviceBytes > MAX_DEVICE_BYTES) {
            throw new SettingException("background reads reach 256 TiB at most; split the device");
        }
    }

    public BlockSet copy() {
        BlockSet copy = new BlockSet(reachBytes());
        copy.bits.or(bits);
        copy.blocks = blocks;
        return copy;
    }

    /** The end of the last block that it could hold. */
    public long reachBytes() {
        return 1L << (shift + MAX_BLOCKS_SHIFT);
    }

    public int blockBytes() {
        return 1 << shift;
    }

    /** The size of all its blocks. */
    public long bytes() {
        return blocks << shift;
    }

    public boolean isEmpty() {
        return blocks == 0;
    }

    /** Adds every block that a range touches. */
    public void add(long offset, long end) {
        blocks += ceiling(end) - (offset >> shift) - bits.rangeCardinality(offset >> shift, ceiling(end));
        bits.add(offset >> shift, ceiling(end));
    }

    /** Removes every block that a range touches. */
    public void remove(long offset, long end) {
        for (long first = next(offset >> shift << shift); first != Opening.NONE && first < end; first = next(first)) {
            long last = Math.min(ceiling(end), (first + runBytes(first, Opening.MAX_READ_BYTES)) >> shift);
            blocks -= last - (first >> shift);
            bits.remove(first >> shift, last);
        }
    }

    /** The first block that starts at or after a byte, or {@link Opening#NONE}. */
    public long next(long offset) {
        long block = ceiling(Math.max(0, offset)) > 1 << MAX_BLOCKS_SHIFT
                ? -1
                : bits.nextValue((int) ceiling(Math.max(0, offset)));
        return block < 0 ? Opening.NONE : block << shift;
    }

    /** The last block that starts before a byte, or {@link Opening#NONE}. */
    public long previous(long offset) {
        long block = offset <= 0 ? -1 : bits.previousValue((int) Math.min(1 << MAX_BLOCKS_SHIFT, ceiling(offset) - 1));
        return block < 0 ? Opening.NONE : block << shift;
    }

    /** The bytes of the unbroken run that starts at a block, up to a limit. */
    public int runBytes(long offset, int limitBytes) {
        int first = (int) (offset >> shift);
        // Asking for the next absent block would walk to the end of a run of any length.
        if (bits.contains(first, first + (long) (limitBytes >> shift))) {
            return limitBytes >> shift << shift;
        }
        return (int) (bits.nextAbsentValue(first) - first) << shift;
    }

    /** The set in the portable format of Roaring bitmaps. */
    public byte[] serialize() {
        bits.runOptimize();
        ByteBuffer out = ByteBuffer.allocate(bits.serializedSizeInBytes());
        bits.serialize(out);
        return out.array();
    }

    /** Replaces the set with what {@link #serialize} made for a device of the same size. */
    public void deserialize(ByteBuffer in) throws IOException {
        bits.deserialize(in.slice());
        blocks = bits.getLongCardinality();
    }

    private long ceiling(long offset) {
        return (offset + (1L << shift) - 1) >> shift;
    }
}
