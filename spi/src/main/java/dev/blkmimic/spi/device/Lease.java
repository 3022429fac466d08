package dev.blkmimic.spi.device;

/**
 * The hold on a mapped file that another process can cut short. A system call then fails with {@code EFAULT}. Java
 * reads garbage instead, and throws an {@link InternalError} at some later call into the JVM, which could be anywhere.
 * So code that touches such memory catches that error, and calls {@link #settle} before it trusts what it has read or
 * leaves its {@code try}. {@link Payload} does so for its users.
 */
public final class Lease {
    /** Zero, in a form that the compiler cannot see through. */
    private final int[] zero = {0};

    private boolean lost;

    /** Starts intact. */
    public Lease() {}

    /** Throws the {@link InternalError} of an earlier access on this thread, if there is one. */
    public void settle() {
        // An array of arrays, of unknown lengths, is the cheapest thing that always takes a call into the JVM.
        zero[0] = new byte[zero[0]][zero[0]].length;
    }

    /** Notes that an access has failed. */
    void lose() {
        lost = true;
    }

    /** Whether an access has failed. */
    public boolean lost() {
        return lost;
    }
}
