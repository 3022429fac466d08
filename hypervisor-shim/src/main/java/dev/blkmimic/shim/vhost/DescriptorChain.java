package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.vhost.SplitRing;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.spi.device.Payload;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The buffers of one request. Each descriptor is read once and then checked, and the guest may cut a request into
 * descriptors wherever it likes.
 */
final class DescriptorChain {
    /** Well above the segments that we ask guests to keep to. */
    static final int MAX_DESCRIPTORS = 1024;

    /** OVMF heeds no limit of ours, and reads a whole file of up to 1 GiB in one request. */
    private static final int MAX_BYTES = (1 << 30) + VirtioBlk.HEADER_BYTES + 1;

    /** What the guest has written for us. */
    final Payload readable = new Payload();

    /** Where it wants the answer. */
    final Payload writable = new Payload();

    private final GuestMemory memory;
    private final Payload table = new Payload();
    private final ByteBuffer indirect =
            ByteBuffer.allocateDirect(MAX_DESCRIPTORS * SplitRing.DESC_BYTES).order(ByteOrder.LITTLE_ENDIAN);

    DescriptorChain(GuestMemory memory) {
        this.memory = memory;
    }

    void read(Ring ring, int head) throws ProtocolException {
        readable.clear();
        writable.clear();
        walk(ring.descriptors(), ring.size(), head);
        if (readable.bytes() < VirtioBlk.HEADER_BYTES || writable.bytes() == 0) {
            throw new ProtocolException("a request has no header or no status byte");
        }
    }

    @SuppressWarnings("ReferenceEquality") // Which table it is, not what it holds.
    private void walk(ByteBuffer descriptors, int count, int first) throws ProtocolException {
        for (int index = first, left = Math.min(count, MAX_DESCRIPTORS); ; left--) {
            if (index >= count || left == 0) {
                throw new ProtocolException("a chain of descriptors loops, leaves its table or is too long");
            }
            int at = index * SplitRing.DESC_BYTES;
            long address = descriptors.getLong(at + SplitRing.DESC_ADDRESS);
            int length = descriptors.getInt(at + SplitRing.DESC_LENGTH);
            int flags = descriptors.getChar(at + SplitRing.DESC_FLAGS);
            index = descriptors.getChar(at + SplitRing.DESC_NEXT);
            if ((flags & SplitRing.F_INDIRECT) == 0) {
                add(address, length, (flags & SplitRing.F_WRITE) != 0);
            } else if (descriptors == indirect || (flags & SplitRing.F_NEXT) != 0) {
                throw new ProtocolException("an indirect descriptor is nested, or not the last");
            } else {
                walk(indirect, copyTable(address, length), 0);
            }
            if ((flags & SplitRing.F_NEXT) == 0) {
                return;
            }
        }
    }

    private int copyTable(long address, int length) throws ProtocolException {
        if (length <= 0 || length > indirect.capacity() || length % SplitRing.DESC_BYTES != 0) {
            throw new ProtocolException("an indirect table of " + Integer.toUnsignedString(length) + " bytes");
        }
        table.clear();
        memory.gather(address, length, table);
        table.copyTo(0, indirect, 0, length);
        return length / SplitRing.DESC_BYTES;
    }

    private void add(long address, int length, boolean forAnswer) throws ProtocolException {
        if (length < 0 || length > MAX_BYTES - readable.bytes() - writable.bytes()) {
            throw new ProtocolException("a request of more than 1 GiB");
        }
        if (!forAnswer && writable.bytes() > 0) {
            throw new ProtocolException("a readable descriptor follows a writable one");
        }
        memory.gather(address, length, forAnswer ? writable : readable);
    }
}
