package dev.blkmimic.spi.device;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The data of a read or a write, as a list of segments of memory that it does not own. */
public final class Payload {
    private static final ByteBuffer ZEROES = ByteBuffer.allocate(16 << 10);

    private Memory[] memories = new Memory[2];
    private int[] starts = new int[2];
    private int[] lengths = new int[2];
    private int segments;
    private int bytes;

    /** Forgets every segment. */
    public void clear() {
        Arrays.fill(memories, 0, segments, null);
        segments = 0;
        bytes = 0;
    }

    /** Appends {@code length} bytes of {@code memory} from index {@code start}. */
    public void add(Memory memory, int start, int length) {
        Objects.checkFromIndexSize(start, length, memory.bytes().capacity());
        if (length == 0) {
            return;
        }
        if (segments == memories.length) {
            memories = Arrays.copyOf(memories, segments * 2);
            starts = Arrays.copyOf(starts, segments * 2);
            lengths = Arrays.copyOf(lengths, segments * 2);
        }
        bytes = Math.addExact(bytes, length);
        memories[segments] = memory;
        starts[segments] = start;
        lengths[segments++] = length;
    }

    /** Appends the memory behind {@code length} bytes of another payload, from its byte {@code from}. */
    public void add(Payload other, int from, int length) {
        Objects.checkFromIndexSize(from, length, other.bytes);
        for (int i = 0, at = 0; at < from + length; at += other.lengths[i++]) {
            int first = Math.max(at, from);
            int count = Math.min(at + other.lengths[i], from + length) - first;
            if (count > 0) {
                add(other.memories[i], other.starts[i] + first - at, count);
            }
        }
    }

    /** The total length. */
    public int bytes() {
        return bytes;
    }

    /** The number of segments. */
    public int segments() {
        return segments;
    }

    /** Where a segment starts in this process. */
    public long address(int segment) {
        return memories[segment].address() + starts[segment];
    }

    /** The length of a segment. */
    public int length(int segment) {
        return lengths[segment];
    }

    /** Whether any segment is under a {@link Lease}, so that a system call may fail on it. */
    public boolean isLeased() {
        for (int i = 0; i < segments; i++) {
            if (memories[i].lease() != null) {
                return true;
            }
        }
        return false;
    }

    /** Copies {@code length} bytes from byte {@code from} of this payload to {@code target} at {@code index}. */
    public void copyTo(int from, ByteBuffer target, int index, int length) {
        copy(from, target, index, length, false);
    }

    /** Copies {@code length} bytes from {@code source} at {@code index} to byte {@code from} of this payload. */
    public void copyFrom(int from, ByteBuffer source, int index, int length) {
        copy(from, source, index, length, true);
    }

    /** Zeroes {@code length} bytes from byte {@code from}. */
    public void zero(int from, int length) {
        Objects.checkFromIndexSize(from, length, bytes);
        for (int i = 0, at = 0; at < from + length; at += lengths[i++]) {
            int last = Math.min(at + lengths[i], from + length);
            for (int first = Math.max(at, from); first < last; first += ZEROES.capacity()) {
                int count = Math.min(ZEROES.capacity(), last - first);
                move(ZEROES, 0, memories[i].bytes(), starts[i] + first - at, count, memories[i].lease());
            }
        }
    }

    private void copy(int from, ByteBuffer other, int index, int length, boolean inwards) {
        Objects.checkFromIndexSize(from, length, bytes);
        for (int i = 0, at = 0; at < from + length; at += lengths[i++]) {
            int first = Math.max(at, from);
            int count = Math.min(at + lengths[i], from + length) - first;
            if (count <= 0) {
                continue;
            }
            Lease lease = memories[i].lease();
            ByteBuffer own = memories[i].bytes();
            if (inwards) {
                move(other, index + first - from, own, starts[i] + first - at, count, lease);
            } else if (!move(own, starts[i] + first - at, other, index + first - from, count, lease)) {
                // What the target held before may be another guest's data.
                other.put(index + first - from, new byte[count]);
            }
        }
    }

    /** Says whether the memory was all there. If not, its owner learns so from the lease. */
    private static boolean move(
            ByteBuffer source, int from, ByteBuffer target, int to, int count, @Nullable Lease lease) {
        if (lease == null) {
            target.put(to, source, from, count);
            return true;
        }
        try {
            target.put(to, source, from, count);
            lease.settle();
            return true;
        } catch (InternalError e) {
            lease.lose();
            return false;
        }
    }
}
