package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.device.Result;
import java.io.Closeable;
import java.util.Map;

/**
 * Stands between the ring and the rest of the engine, and may answer requests itself. It takes over the promises of
 * ordering and durability for what it keeps. The dispatcher polls it and closes it.
 */
public interface Gate extends DutyCycle, Closeable {
    /** The most writes of its own that a gate may have in the engine. */
    int MAX_OWN_WRITES = 1024;

    /** What lies behind a gate. */
    interface Engine {
        /** Lets a guest's request go on. */
        void pass(GuestRequest request);

        /** Ends a guest's request. */
        void answer(GuestRequest request, Result result);

        /** Starts a write of the gate's own, whose offset counts from the start of {@code disk}. */
        void write(Disk disk, GuestRequest write);

        /** Says that a guest waits for such a write. */
        void hurry(GuestRequest write);
    }

    /** Takes a request that has been checked, in order of arrival. */
    void take(Disk disk, GuestRequest request);

    /** Whether the device has refused a write to this range of it that the gate has acknowledged. */
    boolean deviceLacks(long start, long end);

    /** Whether it holds nothing that it could still finish. */
    boolean isIdle();

    /** Numbers for {@code status}. */
    Map<String, Object> figures();
}
