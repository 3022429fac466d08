package dev.blkmimic.shim.nbd;

/**
 * How one connection's requests reach the engine. It also keeps the rule that a write which a departed client left behind
 * never lands on one that was sent after it had gone.
 */
interface RequestPath {
    /** Returns false if there is no room, or if the client {@link #isOvertaken}. Offer it again in a later round. */
    boolean offer(NbdRequest request);

    /** The client has gone, and what is still to be offered is what it left behind. */
    void clientLeft();

    /** Whether someone else has written since the client left, so that nothing more of its may be carried out. */
    boolean isOvertaken();
}
