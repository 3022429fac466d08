package dev.blkmimic.plugins.loge;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;

/**
 * Which segments may be written. One that has been replaced stays taken until the disk itself proves that its
 * successor is committed, and one that has been trimmed until a checkpoint says so. Recovery would miss it otherwise.
 */
final class FreeSegments {
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Replaced(long sequence, int[] segments) {}

    private final BitSet taken;
    private final BitSet trimmed = new BitSet();
    private final ArrayDeque<Replaced> replaced = new ArrayDeque<>();
    private final int segments;
    private int free;

    FreeSegments(BitSet taken, int segments) {
        this.taken = taken;
        this.segments = segments;
        free = segments - taken.cardinality();
    }

    int free() {
        return free;
    }

    boolean isFree(int segment) {
        return !taken.get(segment);
    }

    /** The first free segment from there on, or -1. */
    int next(long from) {
        int found = from < segments ? taken.nextClearBit((int) from) : segments;
        return found < segments ? found : -1;
    }

    /** The last free segment up to there, or -1. */
    int previous(int from) {
        return from < 0 ? -1 : taken.previousClearBit(from);
    }

    /** How many in a row are free from there, up to a limit. */
    int runAt(int segment, int limit) {
        int count = 0;
        while (count < limit && segment + count < segments && !taken.get(segment + count)) {
            count++;
        }
        return count;
    }

    void take(int first, int count) {
        taken.set(first, first + count);
        free -= count;
    }

    void replaced(long sequence, int[] old) {
        replaced.addLast(new Replaced(sequence, old));
    }

    void trimmed(int segment) {
        trimmed.set(segment);
    }

    boolean awaitsDurableCommit() {
        return !replaced.isEmpty();
    }

    boolean awaitsCheckpoint() {
        return !trimmed.isEmpty();
    }

    /** Something durable says that all writes up to this one are committed. */
    void releaseCommitted(long sequence) {
        while (!replaced.isEmpty() && replaced.getFirst().sequence <= sequence) {
            Arrays.stream(replaced.removeFirst().segments).forEach(this::release);
        }
    }

    void checkpointed() {
        trimmed.stream().forEach(this::release);
        trimmed.clear();
    }

    long memoryBytes() {
        return (taken.size() + (long) trimmed.size()) / Byte.SIZE;
    }

    private void release(int segment) {
        taken.clear(segment);
        free++;
    }
}
