package dev.blkmimic.lab.timing;

import java.util.ArrayDeque;
import java.util.function.Supplier;

/**
 * Objects for reuse. It grows to the most that were ever in use at once, and allocates nothing after that.
 *
 * @param <T> their type
 */
public final class ObjectPool<T> {
    private final ArrayDeque<T> free = new ArrayDeque<>();
    private final Supplier<T> factory;

    /** Creates an empty one. */
    public ObjectPool(Supplier<T> factory) {
        this.factory = factory;
    }

    /** An object that nobody else uses. */
    public T take() {
        T reused = free.pollLast();
        return reused == null ? factory.get() : reused;
    }

    /** Takes an object back. */
    public void give(T object) {
        free.addLast(object);
    }
}
