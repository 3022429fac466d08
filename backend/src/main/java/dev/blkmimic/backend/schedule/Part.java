package dev.blkmimic.backend.schedule;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.spi.device.Result;
import org.jspecify.annotations.Nullable;

/** A request inside this stage. Its bytes are carried by one transfer or several, each of which may carry others too. */
final class Part {
    private @Nullable IoRequest request;
    private @Nullable Part nextInRun;
    private long sequence;
    private long arrivalNanos;
    private long bytesLeft;
    private Result result = Result.OK;

    Part start(IoRequest arrived, long number, long nowNanos) {
        request = arrived;
        sequence = number;
        arrivalNanos = nowNanos;
        bytesLeft = arrived.length();
        result = Result.OK;
        return this;
    }

    IoRequest request() {
        return requireNonNull(request);
    }

    /** Its place in the order in which requests reached this stage. */
    long sequence() {
        return sequence;
    }

    /** When it reached this stage, and so became free to go. */
    long arrivalNanos() {
        return arrivalNanos;
    }

    /** Notes that the device has finished some of its bytes, and says whether those were the last. */
    boolean finishBytes(long bytes, Result outcome) {
        result = result == Result.OK ? outcome : result;
        bytesLeft -= bytes;
        return bytesLeft == 0;
    }

    /** The first error of any of its transfers. */
    Result result() {
        return result;
    }

    void clear() {
        request = null;
    }

    @Nullable
    Part nextInRun() {
        return nextInRun;
    }

    void setNextInRun(@Nullable Part next) {
        nextInRun = next;
    }
}
