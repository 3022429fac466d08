package dev.blkmimic.backend.stats;

import dev.blkmimic.spi.Op;

/** Requests and bytes, by kind. */
public final class Traffic {
    private final long[] requests = new long[Op.values().length];
    private final long[] bytes = new long[Op.values().length];

    @SuppressWarnings("EnumOrdinal") // An EnumMap would box.
    void add(Op op, long length) {
        requests[op.ordinal()]++;
        bytes[op.ordinal()] += length;
    }

    @SuppressWarnings("EnumOrdinal")
    public long requests(Op op) {
        return requests[op.ordinal()];
    }

    @SuppressWarnings("EnumOrdinal")
    public long bytes(Op op) {
        return bytes[op.ordinal()];
    }
}
