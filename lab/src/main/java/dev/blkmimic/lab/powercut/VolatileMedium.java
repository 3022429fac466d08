package dev.blkmimic.lab.powercut;

import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Extents;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.BooleanSupplier;

/**
 * What a disk with a volatile cache holds. A power cut keeps any subset of the sectors of the writes that were not
 * flushed, in any order. A sector is whole or absent.
 */
public final class VolatileMedium {
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Cached(long number, int offset, byte[] data, BitSet sectors) {}

    public final int sectorBytes;

    /** What reads return. */
    final byte[] seen;

    private final byte[] durable;
    private final List<Cached> cache = new ArrayList<>();
    private long written;

    public VolatileMedium(int sizeBytes, int sectorBytes) {
        this.sectorBytes = sectorBytes;
        seen = new byte[sizeBytes];
        durable = new byte[sizeBytes];
    }

    public int sizeBytes() {
        return seen.length;
    }

    /** Fills the payload of a read. */
    public void read(Command read) {
        read.payload().copyFrom(0, ByteBuffer.wrap(seen), (int) read.offset(), (int) read.length());
    }

    /** Answers an extent query with one extent. */
    public void describe(Command query) {
        int length = (int) query.length();
        boolean zero = Arrays.equals(seen, (int) query.offset(), (int) query.end(), new byte[length], 0, length);
        query.extents().add(length, zero ? Extents.ZERO : Extents.DATA);
    }

    /** Marks the writes so far, for {@link #flush}. */
    public long mark() {
        return written;
    }

    public void write(int offset, byte[] data, boolean fua) {
        System.arraycopy(data, 0, seen, offset, data.length);
        int first = offset / sectorBytes;
        int end = (offset + data.length + sectorBytes - 1) / sectorBytes;
        byte[] whole = Arrays.copyOfRange(seen, first * sectorBytes, end * sectorBytes);
        if (fua) {
            System.arraycopy(whole, 0, durable, first * sectorBytes, whole.length);
            cache.forEach(older -> older.sectors.clear(first, end));
        } else {
            BitSet sectors = new BitSet();
            sectors.set(first, end);
            cache.add(new Cached(++written, first * sectorBytes, whole, sectors));
        }
    }

    public void flush(long mark) {
        cache.stream().filter(write -> write.number <= mark).forEach(write -> keep(write, () -> true));
        cache.removeIf(write -> write.number <= mark);
    }

    /** Gives up the writes before a mark, as Linux does when a flush fails. They can be read until the power is cut. */
    public void forget(long mark) {
        cache.removeIf(write -> write.number <= mark);
    }

    public void cut(Random random) {
        Collections.shuffle(cache, random);
        double share = random.nextDouble();
        for (Cached write : cache) {
            if (random.nextInt(3) == 0) {
                double torn = random.nextDouble();
                keep(write, () -> random.nextDouble() < torn);
            } else if (random.nextDouble() < share) {
                keep(write, () -> true);
            }
        }
        cache.clear();
        System.arraycopy(durable, 0, seen, 0, seen.length);
    }

    private void keep(Cached write, BooleanSupplier chosen) {
        write.sectors.stream()
                .filter(sector -> chosen.getAsBoolean())
                .forEach(sector -> System.arraycopy(
                        write.data, sector * sectorBytes - write.offset, durable, sector * sectorBytes, sectorBytes));
    }
}
