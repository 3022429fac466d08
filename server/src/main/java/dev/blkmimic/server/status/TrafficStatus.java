package dev.blkmimic.server.status;

import dev.blkmimic.backend.stats.Traffic;
import dev.blkmimic.spi.Op;
import java.util.function.Function;

/** Requests and their bytes, by kind. */
public record TrafficStatus(Count reads, Count writes, FlushCount flushes, Count trims, Count zeroings) {
    public static final TrafficStatus NONE = of(new Traffic());

    /** Of one kind of request. */
    public record Count(long requests, long bytes) {}

    /** A flush has no length. */
    public record FlushCount(long requests) {}

    public static TrafficStatus of(Traffic traffic) {
        Function<Op, Count> count = op -> new Count(traffic.requests(op), traffic.bytes(op));
        return new TrafficStatus(
                count.apply(Op.READ),
                count.apply(Op.WRITE),
                new FlushCount(traffic.requests(Op.FLUSH)),
                count.apply(Op.TRIM),
                count.apply(Op.ZERO));
    }
}
