package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Where each copy is. Chunks go round the columns. A column is cut into equal zones and those into stretches of the
 * zone's stride, and a stretch's replicas lie side by side on the member. The stride decides the angle between them.
 *
 * @param shape the array's shape
 * @param sizeBytes the disk's size
 * @param chunkBytes the striping unit
 * @param strides one for each zone
 */
record ReplicaPlacement(ArrayShape shape, long sizeBytes, int chunkBytes, List<Integer> strides) {
    static final int BLOCK_BYTES = 4096;
    static final int MAX_ZONES = 16;

    /** For members that show no rotation. */
    static final int DEFAULT_STRIDE_BYTES = 1 << 20;

    /**
     * A range of a column that is contiguous in every replica.
     *
     * @param column which column
     * @param start its first byte there
     * @param payload the memory of the command's bytes in it
     */
    record Slice(int column, long start, Payload payload) {}

    static List<Integer> parseStrides(String text) {
        if (text.equalsIgnoreCase("auto")) {
            return List.of();
        }
        List<Long> sizes = Stream.of(text.split("/", -1)).map(Units::parseSize).toList();
        if (sizes.size() > MAX_ZONES
                || sizes.stream().anyMatch(size -> size == 0 || size > 64 << 20 || size % BLOCK_BYTES != 0)) {
            throw new SettingException("give up to " + MAX_ZONES + " multiples of 4 KiB, of 64 MiB at most");
        }
        return sizes.stream().map(Long::intValue).toList();
    }

    long columnBytes() {
        return ceiling(sizeBytes, (long) chunkBytes * shape.columns()) / shape.columns();
    }

    long memberBytes() {
        return Member.HEADER_BYTES + columnBytes() * shape.replicas();
    }

    long zoneBytes() {
        return ceiling(columnBytes(), (long) strides.size() * BLOCK_BYTES) / strides.size();
    }

    /** A column has up to 64 regions, which are what can be stale. */
    long regionBytes() {
        return ceiling(columnBytes(), (long) Long.SIZE * BLOCK_BYTES) / Long.SIZE;
    }

    /** One bit for each region that a range of a column touches. */
    long regionsOf(long start, long bytes) {
        return (-1L << (start / regionBytes())) & (-1L >>> (Long.SIZE - 1 - (start + bytes - 1) / regionBytes()));
    }

    long allRegions() {
        return regionsOf(0, columnBytes());
    }

    /** The place on a member of a byte of its column. */
    long offsetOf(long start, int replica) {
        long first = stretchStart(start);
        return Member.HEADER_BYTES + first * shape.replicas() + replica * (stretchEnd(start) - first) + start - first;
    }

    /** Where the replicas of a byte stop being contiguous. */
    long stretchEnd(long start) {
        long zone = start / zoneBytes();
        return shape.replicas() == 1
                ? columnBytes()
                : Math.min(
                        stretchStart(start) + strides.get((int) zone),
                        Math.min(columnBytes(), (zone + 1) * zoneBytes()));
    }

    /** Cuts a read or a write into as few slices as it can. */
    List<Slice> slice(Command command) {
        List<Slice> slices = new ArrayList<>();
        Map<Integer, Slice> latest = new HashMap<>();
        long at = command.offset();
        while (at < command.end()) {
            long chunk = at / chunkBytes;
            int column = (int) (chunk % shape.columns());
            long start = chunk / shape.columns() * chunkBytes + at % chunkBytes;
            int bytes =
                    (int) Math.min(Math.min(command.end(), (chunk + 1) * chunkBytes) - at, stretchEnd(start) - start);
            Slice slice = latest.get(column);
            if (slice == null || stretchEnd(slice.start) != stretchEnd(start)) {
                slice = new Slice(column, start, new Payload());
                latest.put(column, slice);
                slices.add(slice);
            }
            slice.payload.add(command.payload(), (int) (at - command.offset()), bytes);
            at += bytes;
        }
        return slices;
    }

    private long stretchStart(long start) {
        return shape.replicas() == 1 ? 0 : start - start % zoneBytes() % strides.get((int) (start / zoneBytes()));
    }

    private static long ceiling(long value, long unit) {
        return (value + unit - 1) / unit * unit;
    }
}
