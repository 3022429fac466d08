package dev.blkmimic.spi.device;

import dev.blkmimic.spi.DutyCycle;
import java.io.Closeable;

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
}
