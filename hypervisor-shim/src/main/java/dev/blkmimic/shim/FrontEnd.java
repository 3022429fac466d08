package dev.blkmimic.shim;

/** A way for guests to attach. It belongs to its event loop's thread, where {@link FrontEnds} runs it. */
public interface FrontEnd extends AutoCloseable {
    /** Puts guests' requests on their rings, and returns how much it did. */
    int receive(long nowNanos);

    /** Hands guests their answers, and returns how much it did. */
    int send();

    /** Gets ready for the thread to sleep, and returns when it must wake at the latest. */
    long rest();

    /** How many guests or clients are attached, or not yet let go. */
    int connections();

    /** Stops taking guests and requests. Each connection closes once its requests are answered. */
    void stop();

    @Override
    void close();
}
