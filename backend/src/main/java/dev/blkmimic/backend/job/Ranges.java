package dev.blkmimic.backend.job;

import static java.util.Objects.requireNonNull;

import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/** Byte ranges in order, with neighbours joined. Beyond a limit, a new one widens the range before it. */
final class Ranges {
    static final int MAX_COUNT = 10_000;

    private final NavigableMap<Long, Long> ends = new TreeMap<>();

    void add(long offset, long end) {
        var before = ends.floorEntry(offset);
        boolean joins = before != null && (before.getValue() >= offset || ends.size() >= MAX_COUNT);
        long first = joins ? requireNonNull(before).getKey() : offset;
        long last = end;
        for (var next = ends.ceilingEntry(first);
                next != null && next.getKey() <= last;
                next = ends.ceilingEntry(first)) {
            last = Math.max(last, next.getValue());
            ends.remove(next.getKey());
        }
        ends.put(first, last);
    }

    /** With offsets counted from {@code origin}. */
    List<JobStatus.Range> list(long origin) {
        return ends.entrySet().stream()
                .map(range -> new JobStatus.Range(range.getKey() - origin, range.getValue() - range.getKey()))
                .toList();
    }

    void write(DataOutputStream out) throws IOException {
        out.writeInt(ends.size());
        for (var range : ends.entrySet()) {
            out.writeLong(range.getKey());
            out.writeLong(range.getValue());
        }
    }

    void read(ByteBuffer in) {
        for (int left = in.getInt(); left > 0; left--) {
            add(in.getLong(), in.getLong());
        }
    }
}
