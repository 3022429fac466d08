package dev.blkmimic.backend.stage;

import dev.blkmimic.spi.device.Result;

/** Takes the result of a request on its way back up the stack. */
@FunctionalInterface
public interface Completion {
    /** Unless this is the request's owner, it must call {@link IoRequest#complete} in turn, now or later. */
    void completed(IoRequest request, Result result);
}
