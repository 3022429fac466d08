package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;

/**
 * Where the data and the log lie. Each byte's home is its own offset on the first member, except for those under the
 * member's header, which lie just after the disk's end. The log follows them, or the header of a second member.
 *
 * @param home the first member
 * @param log the last member
 * @param sizeBytes the size of the disk
 * @param logOffset where the log starts
 * @param logBytes its size
 * @param sectorBytes what its records are aligned to
 */
record LogGeometry(Member home, Member log, long sizeBytes, long logOffset, int logBytes, int sectorBytes) {
    static final int BLOCK_BYTES = 4096;
    private static final int HEADER = Member.HEADER_BYTES;
    private static final int MIN_LOG_BYTES = 256 << 10;
    private static final int USUAL_LOG_BYTES = 64 << 20;

    static LogGeometry fit(LayoutContext context) throws IOException {
        if (context.slots() > 2) {
            throw new SettingException("log-skip takes one device, or one for the data and one for the log");
        }
        boolean shared = context.slots() == 1;
        DeviceInfo log = context.require(context.slots() - 1, 0).info();
        long sector = context.options().get(LogSkip.SECTOR);
        sector = sector > 0 ? sector : log.blockBytes() > 512 ? BLOCK_BYTES : 512;
        if ((sector != 512 && sector != BLOCK_BYTES) || sector < log.blockBytes()) {
            throw new SettingException("sector must be 512 or 4K, and no less than the device's " + log.blockBytes());
        }
        long logBytes = context.options().get(LogSkip.LOG);
        long room = shared ? Math.max(MIN_LOG_BYTES, log.sizeBytes() / 8) : log.sizeBytes() - HEADER;
        logBytes = (logBytes > 0 ? logBytes : Math.min(USUAL_LOG_BYTES, room)) & -BLOCK_BYTES;
        if (logBytes < MIN_LOG_BYTES || logBytes > log.sizeBytes() - HEADER) {
            throw new SettingException("the log needs 256 KiB at least, and a device with 64 KiB more than that");
        }
        long most = (context.require(0, 0).info().sizeBytes() - HEADER - (shared ? logBytes : 0)) & -BLOCK_BYTES;
        long size = context.options().get(LogSkip.SIZE);
        size = size > 0 ? size : most;
        if (size < HEADER || size > most || size % BLOCK_BYTES != 0) {
            throw new SettingException("the size must be whole 4 KiB blocks, from 64 KiB to the " + Math.max(0, most)
                    + " bytes that fit; change it, or use a larger device");
        }
        return place(context, size, (int) logBytes, (int) sector);
    }

    static LogGeometry of(LayoutContext context) throws IOException {
        Options options = context.options();
        long sector = options.get(LogSkip.SECTOR);
        if ((sector != 512 && sector != BLOCK_BYTES)
                || options.get(LogSkip.LOG) < MIN_LOG_BYTES
                || options.get(LogSkip.SIZE) < HEADER
                || (options.get(LogSkip.LOG) | options.get(LogSkip.SIZE)) % BLOCK_BYTES != 0) {
            throw new IOException(
                    "the label has sizes that no log-skip disk has, so it is damaged; restore the device from a copy");
        }
        return place(
                context,
                options.get(LogSkip.SIZE),
                options.get(LogSkip.LOG).intValue(),
                options.get(LogSkip.SECTOR).intValue());
    }

    boolean sharesDevice() {
        return home.equals(log);
    }

    /** The longest record's data: a share of the log that always fits once it has been emptied. */
    int maxRequestBytes() {
        return Math.min(1 << 20, logBytes / 4) & -BLOCK_BYTES;
    }

    long homeOf(long offset) {
        return offset < HEADER ? sizeBytes + offset : offset;
    }

    private static LogGeometry place(LayoutContext context, long size, int logBytes, int sector) throws IOException {
        long logOffset = context.slots() == 1 ? size + HEADER : HEADER;
        return new LogGeometry(
                context.require(0, size + HEADER),
                context.require(context.slots() - 1, logOffset + logBytes),
                size,
                logOffset,
                logBytes,
                sector);
    }
}
