package dev.blkmimic.backend.policy;

import dev.blkmimic.spi.Request;

/** Makes the reads that a scheduler sends for their time alone. */
public interface ProbeSource {
    /** Makes a probe within the device, in place of any that was made and not sent. */
    Request make(long offset, int length);
}
