package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Op;

/** A read or a write that waits in the queues of one or more drives, and is done by the first that takes it. */
abstract class MemberJob {
    static final int ANY_REPLICA = -1;

    final Op op;

    /** Its first byte in the column. */
    long start;

    /** When it goes ahead of nearer jobs. */
    long dueNanos;

    /** How many queues hold it. None does once it is taken. */
    int holders;

    MemberJob(Op op, long start) {
        this.op = op;
        this.start = start;
    }

    /** One bit for each replica on that drive that would do. */
    abstract int replicas(MemberDrive drive);

    /** Sends it, unless nothing is left of it. */
    abstract void run(MemberDrive drive, int replica);

    /** Every drive that held it has left the array, or the array takes no more writes. */
    abstract void dropped();
}
