package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/**
 * An open device, with calls that wait for their end.
 *
 * @param name what the user called it
 * @param device the device, which nothing else may use during a call
 * @param sectorBytes the unit that its medium writes, if that is known to be more than the device admits
 * @param waiter drives it
 */
public record Storage(String name, Device device, int sectorBytes, Waiter waiter) {
    /** The most that one call moves. */
    public static final int MAX_BYTES = 1 << 20;

    private static final int SAMPLES = 64;

    public Storage(String name, Device device, Waiter waiter) {
        this(name, device, 1, waiter);
    }

    public long sizeBytes() {
        return device.info().sizeBytes();
    }

    public byte[] read(long offset, int length) throws IOException {
        byte[] bytes = new byte[length];
        move(Op.READ, offset, bytes);
        return bytes;
    }

    public void write(long offset, byte[] bytes) throws IOException {
        move(Op.WRITE, offset, bytes);
    }

    public void flush() throws IOException {
        require(Op.FLUSH, waiter.result(device, done -> device.submit(new Io(Op.FLUSH, 0, 0, done))));
    }

    /** How many bytes from {@code offset} on the device knows to be zeroes. */
    public long zeroesAt(long offset) throws IOException {
        List<Io> asked = new ArrayList<>();
        Result result = waiter.result(device, done -> {
            asked.add(new Io(Op.EXTENTS, offset, Math.min(1L << 30, sizeBytes() - offset), done));
            device.submit(asked.get(0));
        });
        Extents extents = asked.get(0).extents();
        return result == Result.OK && extents.count() > 0 && (extents.state(0) & Extents.ZERO) != 0
                ? extents.length(0)
                : 0;
    }

    /** Whether anything but zeroes turns up. It skips holes, and samples what follows each 64th of the device. */
    public boolean holdsData() throws IOException {
        long stride = Math.max(MAX_BYTES, sizeBytes() / SAMPLES) & -MAX_BYTES;
        long at = 0;
        while (at < sizeBytes()) {
            long zeroes = zeroesAt(at);
            if (zeroes == 0 && !isZero(read(at, (int) Math.min(MAX_BYTES, sizeBytes() - at)))) {
                return true;
            }
            at += zeroes > 0 ? zeroes : stride;
        }
        int tail = (int) Math.min(MAX_BYTES, sizeBytes());
        return zeroesAt(sizeBytes() - tail) < tail && !isZero(read(sizeBytes() - tail, tail));
    }

    static boolean isZero(byte[] bytes) {
        return Arrays.equals(bytes, new byte[bytes.length]);
    }

    /** The header, with zeroes for any block of it that cannot be read. */
    ByteBuffer header() throws IOException {
        ByteBuffer header = ByteBuffer.allocate(Member.HEADER_BYTES);
        int length = (int) Math.min(Member.HEADER_BYTES, sizeBytes());
        try {
            return length == 0 ? header : header.put(0, read(0, length));
        } catch (Failure whole) {
            int read = 0;
            for (int at = 0; at + 4096 <= length; at += 16 << 10) {
                try {
                    header.put(at, read(at, 4096));
                    read++;
                } catch (Failure part) {
                    whole.addSuppressed(part);
                }
            }
            if (read == 0) {
                throw whole;
            }
            return header;
        }
    }

    private void move(Op op, long offset, byte[] bytes) throws IOException {
        Memory memory = NativeMemory.allocate(bytes.length);
        memory.bytes().put(0, bytes);
        // If the wait is given up, the memory stays: the device may still use it.
        Result result = waiter.result(device, done -> {
            Io io = new Io(op, offset, bytes.length, done);
            io.payload().add(memory, 0, bytes.length);
            device.submit(io);
        });
        memory.bytes().get(0, bytes);
        NativeMemory.free(memory);
        require(op, result);
    }

    private void require(Op op, Result result) throws Failure {
        if (result != Result.OK) {
            throw new Failure("cannot " + op.name().toLowerCase(Locale.ROOT) + " " + name + ": " + describe(result));
        }
    }

    static String describe(Result result) {
        return result == Result.NO_SPACE ? "the storage is full; make room" : "the storage reports an error; check it";
    }

    /** The device has answered, with an error. */
    static final class Failure extends IOException {
        private Failure(String message) {
            super(message);
        }
    }
}
