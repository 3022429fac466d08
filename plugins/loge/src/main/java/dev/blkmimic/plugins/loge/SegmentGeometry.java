package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;

/**
 * Where things are: the member's header, two checkpoint areas, then the segments. Each block has a preferred segment,
 * its home. Homes come in long bands with the spare segments between them, so that a sorted disk reads with few gaps.
 *
 * @param blocks the disk's size
 * @param blockBytes the data in a segment
 * @param sectorBytes the header in front of it
 * @param fillPercent the share of the segments that a full disk takes
 */
record SegmentGeometry(int blocks, int blockBytes, int sectorBytes, int fillPercent) {
    private static final int MIN_SPARE = 32;
    private static final int MIN_BLOCKS = 16;
    private static final int MAX_SEGMENTS = Integer.MAX_VALUE - 1024;
    private static final int BAND_BLOCKS = 2048;

    static SegmentGeometry of(Options options) throws IOException {
        int block = options.get(Loge.BLOCK).intValue();
        long sector = options.get(Loge.SECTOR);
        long blocks = options.get(Loge.SIZE) / block;
        if ((sector != 512 && sector != 4096)
                || Integer.bitCount(block) != 1
                || blocks < MIN_BLOCKS
                || blocks > MAX_SEGMENTS) {
            throw new IOException(
                    "the label has sizes that no loge disk has, so it is damaged; restore the device from a copy");
        }
        return new SegmentGeometry((int) blocks, block, (int) sector, options.get(Loge.FILL));
    }

    static SegmentGeometry fit(Options options, DeviceInfo device) {
        int block = options.get(Loge.BLOCK).intValue();
        int fill = options.get(Loge.FILL);
        int sector = options.get(Loge.SECTOR).intValue();
        sector = sector > 0 ? sector : device.blockBytes() > 512 ? 4096 : 512;
        if ((sector != 512 && sector != 4096) || sector < device.blockBytes()) {
            throw new SettingException(
                    "sector must be 512 or 4K, and no less than the device's " + device.blockBytes());
        }
        if (Integer.bitCount(block) != 1) {
            throw new SettingException("block must be 4K, 8K, 16K, 32K or 64K");
        }
        int most = 0;
        for (int bit = 1 << 30; bit > 0; bit >>= 1) {
            SegmentGeometry trial = new SegmentGeometry(most + bit, block, sector, fill);
            if (trial.blocks + trial.spare() <= MAX_SEGMENTS
                    && trial.offsetOf(trial.segments()) <= device.sizeBytes()) {
                most += bit;
            }
        }
        long size = options.get(Loge.SIZE) > 0 ? options.get(Loge.SIZE) : (long) most * block;
        if (size % block != 0 || size / block < MIN_BLOCKS || size / block > most) {
            throw new SettingException("the size must be whole blocks, from " + MIN_BLOCKS + " of them to the "
                    + (long) most * block + " bytes that fit; change it, or use a larger device");
        }
        return new SegmentGeometry((int) (size / block), block, sector, fill);
    }

    long sizeBytes() {
        return (long) blocks * blockBytes;
    }

    long spare() {
        return Math.max(MIN_SPARE, (long) blocks * (100 - fillPercent) / fillPercent);
    }

    int segments() {
        return (int) (blocks + spare());
    }

    int segmentBytes() {
        return sectorBytes + blockBytes;
    }

    /** The longest write. It needs free segments while those that it replaces are still taken. */
    int maxBlocks() {
        return (int) Math.min((32 << 20) / blockBytes, spare() / 2);
    }

    /** The size of the map, and of each checkpoint area. */
    long mapBytes() {
        return ((long) blocks * Integer.BYTES + 4095) & -4096;
    }

    long areaOffset(int area) {
        return Member.HEADER_BYTES + area * mapBytes();
    }

    long offsetOf(int segment) {
        return areaOffset(2) + (long) segment * segmentBytes();
    }

    /** The segment that is nearest to a byte of the member. */
    int segmentAt(long offset) {
        return (int) Math.max(0, Math.min(segments() - 1, (offset - offsetOf(0)) / segmentBytes()));
    }

    int homeOf(int block) {
        int bands = (blocks - 1) / BAND_BLOCKS + 1;
        return block + (int) (block / BAND_BLOCKS * spare() / bands);
    }

    /** The block after the last whose home follows this one's without a gap. */
    int bandEnd(int block) {
        return (int) Math.min(blocks, (block / BAND_BLOCKS + 1L) * BAND_BLOCKS);
    }

    /** The segments in a zone. After a crash, only zones that were written since the checkpoint are scanned. */
    int zoneSegments() {
        return (segments() - 1) / Math.max(8, Math.min(1024, segments() / 16_384)) + 1;
    }
}
