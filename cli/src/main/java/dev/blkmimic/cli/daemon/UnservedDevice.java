package dev.blkmimic.cli.daemon;

import dev.blkmimic.cli.config.DevicePlan;

/**
 * A device that is to be served, and could not be opened.
 *
 * @param plan its settings and disks
 * @param reason one line that names the cause and the cure
 */
record UnservedDevice(DevicePlan plan, String reason) {
    boolean hasDisk(String name) {
        return plan.disks().stream().anyMatch(disk -> disk.name().equals(name));
    }

    /** For the log, {@code status} and clients. */
    String fault() {
        return "not served: " + reason + "; then run 'blkmimic disk retry', or drop it with 'blkmimic disk remove'";
    }
}
