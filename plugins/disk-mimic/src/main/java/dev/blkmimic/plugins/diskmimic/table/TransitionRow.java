package dev.blkmimic.plugins.diskmimic.table;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The cells of one {@link Transition}, numbered from {@code -reach} to {@code reach - 1}. A page is made when it is
 * first written, so memory follows the distances that occur.
 */
final class TransitionRow {
    private final int reach;
    private final @Nullable CellPage[] pages;
    private final Summary summary;
    private final RandomGenerator random;

    /** The pages that a snapshot holds too. Each is copied before it is next changed. */
    private final BitSet frozen = new BitSet();

    private int pagesMade;
    private int timed;
    private int interpolated;

    TransitionRow(int reach, Summary summary, RandomGenerator random) {
        this.reach = reach;
        this.summary = summary;
        this.random = random;
        pages = new CellPage[(2 * reach + CellPage.CELLS - 1) >> CellPage.SHIFT];
    }

    int reach() {
        return reach;
    }

    boolean holds(long cell) {
        return cell >= -reach && cell < reach;
    }

    int count(int cell) {
        CellPage page = find(cell);
        return page == null ? 0 : page.count(slot(cell));
    }

    /** The prediction, or NaN. */
    double nanos(int cell) {
        CellPage page = find(cell);
        return page == null ? Double.NaN : page.summaryNanos(slot(cell), summary, random);
    }

    /** What a line through a timed cell goes by: its prediction, unless that is a matter of chance. */
    double steadyNanos(int cell) {
        return summary == Summary.PROBABILISTIC ? make(cell).meanNanos(slot(cell)) : nanos(cell);
    }

    void add(int cell, double sampleNanos) {
        becomeTimed(cell).add(slot(cell), sampleNanos);
    }

    /** Sets the estimate of a cell that has no timing. NaN makes it unknown. */
    void estimate(int cell, double nanos) {
        int change = (Double.isNaN(nanos) ? 0 : 1) - (Double.isNaN(nanos(cell)) ? 0 : 1);
        if (change != 0 || !Double.isNaN(nanos)) {
            interpolated += change;
            make(cell).estimate(slot(cell), nanos);
        }
    }

    /** The first timed cell from {@code cell} on, or {@link #reach}. */
    int nextTimed(int cell) {
        int at = cell;
        while (at < reach && count(at) == 0) {
            at += find(at) == null ? CellPage.CELLS - slot(at) : 1;
        }
        return Math.min(at, reach);
    }

    int timed() {
        return timed;
    }

    int interpolated() {
        return interpolated;
    }

    long memoryBytes() {
        return (long) pagesMade * CellPage.BYTES;
    }

    /** The row as it is now, for any thread to write out. Only the table of pages is copied. */
    TransitionRow snapshot() {
        TransitionRow copy = new TransitionRow(reach, summary, random);
        System.arraycopy(pages, 0, copy.pages, 0, pages.length);
        copy.timed = timed;
        frozen.set(0, pages.length);
        return copy;
    }

    int storedBytes() {
        int bytes = Integer.BYTES;
        for (int cell = nextTimed(-reach); cell < reach; cell = nextTimed(cell + 1)) {
            bytes += Integer.BYTES + make(cell).storedBytes(slot(cell));
        }
        return bytes;
    }

    void write(ByteBuffer out) {
        out.putInt(timed);
        for (int cell = nextTimed(-reach); cell < reach; cell = nextTimed(cell + 1)) {
            out.putInt(cell);
            make(cell).write(slot(cell), out);
        }
    }

    /** Reads what {@link #write} wrote, dropping the cells beyond this row's reach. */
    void read(ByteBuffer in) {
        CellPage dropped = new CellPage();
        for (int left = in.getInt(); left > 0; left--) {
            int cell = in.getInt();
            (holds(cell) ? becomeTimed(cell) : dropped).read(slot(cell), in);
        }
    }

    private CellPage becomeTimed(int cell) {
        if (count(cell) == 0) {
            estimate(cell, Double.NaN);
            timed++;
        }
        return make(cell);
    }

    private @Nullable CellPage find(int cell) {
        return pages[(cell + reach) >> CellPage.SHIFT];
    }

    private CellPage make(int cell) {
        int index = (cell + reach) >> CellPage.SHIFT;
        CellPage page = pages[index];
        if (page == null || frozen.get(index)) {
            pagesMade += page == null ? 1 : 0;
            page = page == null ? new CellPage() : page.copy();
            pages[index] = page;
            frozen.clear(index);
        }
        return page;
    }

    private int slot(int cell) {
        return (cell + reach) & (CellPage.CELLS - 1);
    }
}
