package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.spi.shape.Stripe;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** What a guest is told of its disk. */
final class BlockConfig {
    /** A message has eight bits for a queue's number. */
    static final int MAX_QUEUES = 256;

    /** What fits beside a header and a status byte in QEMU's default queue of 128, for guests without indirection. */
    private static final int SEGMENTS = 126;

    /**
     * We take segments of any length, but a guest that is running may have negotiated a limit, so there has to be one.
     * FreeBSD refuses a disk whose limit is below its longest transfer, 1 MiB by default. SeaBIOS multiplies the limit
     * by {@link #SEGMENTS} and keeps 16 bits of that, counted in bytes (1.16.0) or in sectors (1.16.1 and 1.16.2). The
     * odd page keeps both from being zero.
     */
    private static final int SEGMENT_BYTES = (4 << 20) + 4096;

    private static final int RANGE_SECTORS = (1 << 30) / VirtioBlk.SECTOR_BYTES;

    private BlockConfig() {}

    /**
     * They depend on nothing that is learned, since a running guest's must be offered again after a restart. The switch
     * to write-through is left out because a restart would forget it.
     */
    static long features(Disk disk) {
        return VirtioBlk.F_SIZE_MAX
                | VirtioBlk.F_SEG_MAX
                | VirtioBlk.F_BLK_SIZE
                | VirtioBlk.F_FLUSH
                | VirtioBlk.F_TOPOLOGY
                | VirtioBlk.F_MQ
                | VirtioBlk.F_INDIRECT_DESC
                | VirtioBlk.F_EVENT_IDX
                | VirtioBlk.F_VERSION_1
                | VhostUser.F_PROTOCOL_FEATURES
                | (disk.readOnly() ? VirtioBlk.F_RO : VirtioBlk.F_DISCARD | VirtioBlk.F_WRITE_ZEROES);
    }

    static ByteBuffer space(Disk disk) {
        int blockSectors = Math.max(1, disk.blockBytes() / VirtioBlk.SECTOR_BYTES);
        // A disk may start within a block. What the field's eight bits cannot hold is left unsaid.
        int leadSectors = Math.floorMod(-disk.startBytes(), disk.blockBytes()) / VirtioBlk.SECTOR_BYTES;
        long stripeSectors = disk.stripe().map(Stripe::sizeBytes).orElse(0L) / VirtioBlk.SECTOR_BYTES;
        return ByteBuffer.allocate(VhostUser.MAX_CONFIG_BYTES)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putLong(VirtioBlk.CONFIG_CAPACITY, disk.sizeBytes() / VirtioBlk.SECTOR_BYTES)
                .putInt(VirtioBlk.CONFIG_SIZE_MAX, SEGMENT_BYTES)
                .putInt(VirtioBlk.CONFIG_SEG_MAX, SEGMENTS)
                .putInt(VirtioBlk.CONFIG_BLK_SIZE, VirtioBlk.SECTOR_BYTES)
                .put(VirtioBlk.CONFIG_PHYSICAL_BLOCK_EXP, (byte) Integer.numberOfTrailingZeros(blockSectors))
                .put(VirtioBlk.CONFIG_ALIGNMENT_OFFSET, (byte) (leadSectors > 0xff ? 0 : leadSectors))
                .putChar(VirtioBlk.CONFIG_MIN_IO_SIZE, (char) blockSectors)
                .putInt(VirtioBlk.CONFIG_OPT_IO_SIZE, (int) stripeSectors)
                .put(VirtioBlk.CONFIG_WRITEBACK, (byte) 1)
                .putChar(VirtioBlk.CONFIG_NUM_QUEUES, (char) MAX_QUEUES)
                .putInt(VirtioBlk.CONFIG_MAX_DISCARD_SECTORS, RANGE_SECTORS)
                .putInt(VirtioBlk.CONFIG_MAX_DISCARD_SEG, 1)
                .putInt(VirtioBlk.CONFIG_DISCARD_SECTOR_ALIGNMENT, blockSectors)
                .putInt(VirtioBlk.CONFIG_MAX_WRITE_ZEROES_SECTORS, RANGE_SECTORS)
                .putInt(VirtioBlk.CONFIG_MAX_WRITE_ZEROES_SEG, 1)
                .put(VirtioBlk.CONFIG_WRITE_ZEROES_MAY_UNMAP, (byte) 1);
    }
}
