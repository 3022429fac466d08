package dev.blkmimic.lab.trace;

import dev.blkmimic.spi.option.Units;
import java.util.ArrayList;
import java.util.List;

/** Lays a trace's volumes end to end, and wraps them round a disk that is too small. */
final class VolumeMapping {
    private static final long VOLUME_ALIGNMENT = 1 << 20;

    private final long[] starts;
    private final long diskBytes;
    private final long traceBytes;

    VolumeMapping(TraceSummary trace, long diskBytes) {
        // Wrapping by whole sectors keeps aligned requests aligned.
        this.diskBytes = diskBytes < TraceRecord.SECTOR_BYTES ? diskBytes : diskBytes & -TraceRecord.SECTOR_BYTES;
        starts = new long[trace.volumeCount()];
        long end = 0;
        for (TraceSummary.Volume volume : trace.volumes()) {
            starts[volume.number] = (end + VOLUME_ALIGNMENT - 1) & -VOLUME_ALIGNMENT;
            end = starts[volume.number] + volume.endBytes;
        }
        traceBytes = end;
    }

    long length(Spool.Entry entry) {
        return Math.min(entry.length(), diskBytes);
    }

    long offset(Spool.Entry entry) {
        return Math.min((starts[entry.volume()] + entry.offset()) % diskBytes, diskBytes - length(entry));
    }

    List<String> notices() {
        List<String> notices = new ArrayList<>();
        if (starts.length > 1) {
            notices.add("its " + starts.length + " volumes are laid end to end");
        }
        if (traceBytes > diskBytes) {
            notices.add("it spans " + Units.formatSize(traceBytes) + " and the disk has " + Units.formatSize(diskBytes)
                    + ", so offsets wrap around, modulo the disk's size");
        }
        return notices;
    }
}
