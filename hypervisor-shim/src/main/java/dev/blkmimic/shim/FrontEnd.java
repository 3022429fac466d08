package dev.blkmimic.shim;

import dev.blkmimic.backend.engine.Disk;

/** A way for guests to attach. It belongs to a device's thread, where {@link FrontEnds} runs it, and never blocks. */
public interface FrontEnd extends AutoCloseable {
    /** Puts guests' requests on their rings, and returns how much it did. */
    int receive(long nowNanos);

    /** Hands guests their answers, and returns how much it did. */
    int send();

    /** Gets ready for the thread to sleep, and returns when it must wake at the latest. */
    long prepareToSleep();

    /** How many guests or clients are attached, or not yet let go. */
    int connections();

    /** The same for one disk. */
    int connections(Disk disk);

    /** Learns of a new disk, if it serves all that there are. */
    default void add(Disk disk) {}

    /** Tells the guests of a disk that it has grown, if the protocol can. */
    void resized(Disk disk);

    /** Does for one disk what {@link #stop()} does for all. */
    void stop(Disk disk);

    /** Stops taking guests and requests. Each connection closes once its requests are answered. */
    void stop();

    @Override
    void close();
}
