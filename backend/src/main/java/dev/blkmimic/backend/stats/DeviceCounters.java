package dev.blkmimic.backend.stats;

import dev.blkmimic.spi.Request;

/** What has gone to one device, after joining and cutting. */
public final class DeviceCounters {
    private final Traffic traffic = new Traffic();
    private long busyNanos;
    private long countedToNanos;

    public void dispatched(Request request) {
        if (request.inFlightAhead() == 0) {
            countedToNanos = request.dispatchNanos();
        }
    }

    public void completed(Request request) {
        busyNanos += request.completionNanos() - countedToNanos;
        countedToNanos = request.completionNanos();
        traffic.add(request.op(), request.length());
    }

    /** The requests that the device has finished, well or not. */
    public Traffic traffic() {
        return traffic;
    }

    /** The time during which the device had any request, up to the last completion. */
    public long busyNanos() {
        return busyNanos;
    }
}
