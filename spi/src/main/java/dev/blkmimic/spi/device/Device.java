package dev.blkmimic.spi.device;

import dev.blkmimic.spi.DutyCycle;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;

/**
 * Storage that works on several commands at once, in any order. Every call comes on one thread and must not block.
 *
 * <p>The caller keeps commands within the device, never submits one with an empty range other than a flush, keeps to
 * {@link DeviceInfo#queueDepth}, and never has two in flight that touch the same {@linkplain DeviceInfo#blockBytes
 * block} if either modifies it, unless one is a read whose data it will discard. It does not align anything: a device
 * takes any offset, length and memory.
 */
public interface Device extends DutyCycle, Closeable {
    /** What the device says of itself. */
    DeviceInfo info();

    /** Text that is the same whenever this storage is opened, and differs for any other. Policies never see it. */
    String identity();

    /**
     * Takes a command, and may keep it until the next {@link #poll} to start several at once. The device calls {@link
     * Command#complete} exactly once, on this thread, possibly before returning. Errors are results, not exceptions.
     */
    void submit(Command command);

    /**
     * Makes the storage at least this large, after which {@link #info} says so. Unlike every other call, this one comes on
     * another thread, while commands run, and may block.
     *
     * @throws IOException with one line that names the cause and the cure
     */
    default void grow(long sizeBytes) throws IOException {
        throw new IOException("this kind of device cannot grow while it is served; enlarge it, and restart the daemon");
    }

    /** What keeps it from working just now, in one line for {@code status}. */
    default Optional<String> trouble() {
        return Optional.empty();
    }
}
