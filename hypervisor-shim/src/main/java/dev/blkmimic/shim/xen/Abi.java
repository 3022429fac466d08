package dev.blkmimic.shim.xen;

import java.net.ProtocolException;

/** A guest's layout of the ring. The two differ in how they align the 64-bit {@code id}, and so all that follows. */
enum Abi {
    BITS_64(8),
    BITS_32(4);

    static final int MAX_SLOT_BYTES = 112;

    final int id;
    final int sector;
    final int segments;
    final int discardSectors;
    final int indirectGrants;
    final int slotBytes;

    Abi(int id) {
        this.id = id;
        sector = id + Long.BYTES;
        segments = sector + Long.BYTES;
        discardSectors = segments;
        // After a 16-bit handle and its padding.
        indirectGrants = segments + Integer.BYTES;
        slotBytes = segments + Blkif.MAX_DIRECT_SEGMENTS * Blkif.SEGMENT_BYTES;
    }

    /** Reads the front end's {@code protocol} node, whose values are in {@code io/protocols.h}. */
    static Abi of(String protocol) throws ProtocolException {
        return switch (protocol) {
            case "", "x86_64-abi", "arm-abi" -> BITS_64;
            case "x86_32-abi" -> BITS_32;
            // Cut short, since the cause must fit in a node.
            default -> throw new ProtocolException(String.format("the ring's protocol '%.40s' is unknown", protocol));
        };
    }
}
