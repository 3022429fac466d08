package dev.blkmimic.backend.device;

/**
 * A command whose owner wants to know when its zeroes have to be written out as data, because that takes bandwidth. The
 * owner may end the command early, and send the rest when it sees fit.
 */
public interface PacedZeroing {
    /**
     * Reports one write of zeroes.
     *
     * @param doneOffset the byte up to which the command is now done
     * @param writtenBytes the length of that write
     * @return true to have the command completed now, as if it ended at {@code doneOffset}
     */
    boolean stopsAt(long doneOffset, int writtenBytes);
}
