package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Request;

/** Counts the bytes that a device has written, and the time for which writes were outstanding. */
final class WriteCounters {
    private long outstandingBytes;
    private long sinceNanos;
    private long busyNanos;
    private long writtenBytes;
    private long writes;
    private long streamedBytes;

    void arrived(long length, boolean inStream, long nowNanos) {
        sinceNanos = outstandingBytes == 0 ? nowNanos : sinceNanos;
        outstandingBytes += length;
        streamedBytes += inStream ? length : 0;
    }

    void finished(Request write) {
        busyNanos += outstandingBytes == 0 ? 0 : Math.max(0, write.completionNanos() - sinceNanos);
        sinceNanos = write.completionNanos();
        outstandingBytes = Math.max(0, outstandingBytes - write.length());
        writtenBytes += write.length();
        writes++;
    }

    long outstandingBytes() {
        return outstandingBytes;
    }

    long busyNanos() {
        return busyNanos;
    }

    long writtenBytes() {
        return writtenBytes;
    }

    long writes() {
        return writes;
    }

    /** The bytes that arrived in long streams, which are the ones that shaping affects. */
    long streamedBytes() {
        return streamedBytes;
    }
}
