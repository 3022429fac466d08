package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;

/**
 * Keeps a formatted device from being served raw, and a raw one from being taken for formatted. To tell them apart,
 * it records every label that a guest of a raw disk writes.
 */
public final class RawGuard implements EngineObserver {
    private static final String RECORD = "guest-labels";
    private static final int VERSION = 1;
    private static final int BYTES = Label.HEAD_BYTES;

    private final Store store;

    /** The start of what a guest last wrote at each of the labels' places, if it looked like one. */
    private final byte[] written = new byte[Label.OFFSETS.size() * BYTES];

    /** Creates the guard of the device whose store this is. */
    public RawGuard(Store store) {
        this.store = store;
        store.load(RECORD, VERSION)
                .filter(record -> record.remaining() == written.length)
                .ifPresent(record -> record.get(written));
    }

    /** Fails if the device has a label that no guest is known to have written. */
    public void requireRaw(Storage storage) throws IOException {
        ByteBuffer header;
        try {
            header = storage.header();
        } catch (Storage.Failure e) {
            return; // An unreadable start is no reason to refuse the rest of a disk.
        }
        if (labelsIn(header).anyMatch(place -> !isGuests(header, place))) {
            String name = Label.find(header).map(label -> label.spec().name()).orElse("NAME");
            throw new IOException(
                    storage.name() + " is a member of a layout, and serving it raw would ruin that; pass --layout "
                            + name + ", or --format raw if it really is raw");
        }
    }

    /** Whether a guest wrote a label in this header. */
    boolean isGuests(ByteBuffer header) {
        return labelsIn(header).anyMatch(place -> isGuests(header, place));
    }

    @Override
    public void admitted(Disk disk, GuestRequest request, long nowNanos) {
        long start = disk.startBytes() + request.offset();
        if (start >= Member.HEADER_BYTES || request.op() != Op.WRITE) {
            return;
        }
        for (int place = 0; place < Label.OFFSETS.size(); place++) {
            long from = Label.OFFSETS.get(place) - start;
            if (from >= 0 && from + BYTES <= request.payload().bytes()) {
                ByteBuffer head = ByteBuffer.allocate(BYTES);
                request.payload().copyTo((int) from, head, 0, BYTES);
                if (Label.hasMagic(head) && !head.equals(recorded(place))) {
                    head.get(0, written, place * BYTES, BYTES);
                    store.save(RECORD, VERSION, written.clone());
                }
            }
        }
    }

    private boolean isGuests(ByteBuffer header, int place) {
        return header.slice(Label.OFFSETS.get(place), BYTES).equals(recorded(place));
    }

    private ByteBuffer recorded(int place) {
        return ByteBuffer.wrap(written, place * BYTES, BYTES);
    }

    private static IntStream labelsIn(ByteBuffer header) {
        return IntStream.range(0, Label.OFFSETS.size())
                .filter(place -> Label.hasMagic(header.slice(Label.OFFSETS.get(place), BYTES)));
    }
}
