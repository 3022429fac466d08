package dev.blkmimic.plugins.diskmimic.model;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;

/**
 * Sectors whose angles have been seen, in order, four bytes each. After {@link #seek}, a sample is named by its
 * position relative to the sought byte: -1 is the last before it, and 0 the first at or after it. Only samples in the
 * same page are in view. When there are too many, whole pages are forgotten in turn.
 */
final class AngleSamples {
    /** With the room that pages keep to grow, and their table, under 48 MiB. */
    static final int MAX_SAMPLES = 8 << 20;

    private static final int PAGE_SHIFT = 27;
    private static final int SECTOR_SHIFT = 9;
    private static final int ANGLE_BITS = 13;
    private static final int ANGLE_MASK = (1 << ANGLE_BITS) - 1;
    private static final int MAX_PER_PAGE = 1 << 14;
    private static final int MAX_PAGES = 1 << 19;
    private static final int[] EMPTY = {0};

    /** Each page holds its count, then its samples: the sector within the page above the angle. */
    private final int[][] pages;

    /** The pages that a snapshot holds too. Each is copied before it is next changed. */
    private final BitSet frozen = new BitSet();

    private int total;
    private int victim;
    private int page;
    private int position;

    AngleSamples(long deviceBytes) {
        pages = new int[(int) Math.min(MAX_PAGES, (deviceBytes >> PAGE_SHIFT) + 1)][];
        Arrays.fill(pages, EMPTY);
    }

    /** Returns false for a byte beyond the 64 TiB that can be sampled. */
    boolean seek(long offset) {
        if (offset >> PAGE_SHIFT >= pages.length) {
            return false;
        }
        page = (int) (offset >> PAGE_SHIFT);
        int found = Arrays.binarySearch(pages[page], 1, pages[page][0] + 1, encode(offset, 0));
        position = found >= 0 ? found : -found - 1;
        return true;
    }

    boolean has(int relative) {
        return position + relative >= 1 && position + relative <= pages[page][0];
    }

    long offset(int relative) {
        return ((long) page << PAGE_SHIFT) + (pages[page][position + relative] >>> ANGLE_BITS << SECTOR_SHIFT);
    }

    double angle(int relative) {
        return (pages[page][position + relative] & ANGLE_MASK) / (ANGLE_MASK + 1.0);
    }

    void turn(int relative, double turns) {
        writablePage()[position + relative] = encode(offset(relative), angle(relative) + turns);
    }

    /** Adds the sought byte's sample, at position 0. Returns false if its page is full. */
    boolean insert(long offset, double angle) {
        int count = pages[page][0];
        if (count == MAX_PER_PAGE) {
            return false;
        }
        if (count + 1 == pages[page].length) {
            pages[page] = Arrays.copyOf(pages[page], count + count / 8 + 4);
        }
        int[] samples = writablePage();
        System.arraycopy(samples, position, samples, position + 1, count + 1 - position);
        samples[position] = encode(offset, angle);
        samples[0]++;
        for (total++; total > MAX_SAMPLES; victim = (victim + 1) % pages.length) {
            if (victim != page) {
                total -= pages[victim][0];
                pages[victim] = EMPTY;
            }
        }
        return true;
    }

    void remove(int relative) {
        int[] samples = writablePage();
        int index = position + relative;
        System.arraycopy(samples, index + 1, samples, index, samples[0] - index);
        samples[0]--;
        total--;
        position -= relative < 0 ? 1 : 0;
    }

    int count() {
        return total;
    }

    long memoryBytes() {
        long bytes = (long) pages.length * Integer.BYTES;
        for (int[] samples : pages) {
            bytes += samples.length == 1 ? 0 : 16L + (long) samples.length * Integer.BYTES;
        }
        return bytes;
    }

    /** The samples as they are now, for any thread. Only the table of pages is copied. */
    Snapshot snapshot() {
        frozen.set(0, pages.length);
        return new Snapshot(pages.clone());
    }

    void read(ByteBuffer in) {
        for (int number = in.getInt(); number >= 0; number = in.getInt()) {
            int count = in.getInt();
            ModelRecord.require(count > 0 && count <= MAX_PER_PAGE && total + count <= MAX_SAMPLES);
            int[] samples = new int[count + 1];
            Arrays.setAll(samples, i -> i == 0 ? count : in.getInt());
            if (number < pages.length) {
                pages[number] = samples;
                total += count;
            }
        }
    }

    private int[] writablePage() {
        if (frozen.get(page)) {
            frozen.clear(page);
            pages[page] = pages[page].clone();
        }
        return pages[page];
    }

    private static int encode(long offset, double angle) {
        int sector = (int) (offset & ((1 << PAGE_SHIFT) - 1)) >> SECTOR_SHIFT;
        return sector << ANGLE_BITS | ((int) Math.round(Angles.fraction(angle) * (ANGLE_MASK + 1)) & ANGLE_MASK);
    }

    /** Pages that no longer change. */
    static final class Snapshot {
        private final int[][] pages;

        private Snapshot(int[][] pages) {
            this.pages = pages;
        }

        int storedBytes() {
            return Integer.BYTES
                    * (1
                            + Arrays.stream(pages)
                                    .mapToInt(samples -> samples[0] == 0 ? 0 : samples[0] + 2)
                                    .sum());
        }

        void write(ByteBuffer out) {
            for (int number = 0; number < pages.length; number++) {
                int length = pages[number][0] + 1;
                if (length > 1) {
                    out.putInt(number).asIntBuffer().put(pages[number], 0, length);
                    out.position(out.position() + length * Integer.BYTES);
                }
            }
            out.putInt(-1);
        }
    }
}
