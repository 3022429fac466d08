package dev.blkmimic.lab.timing;

/**
 * What it costs to exchange a command and its data with a cache.
 *
 * @param commandNanos the time for a command without data
 * @param bytesPerSecond the rate at which data moves
 */
public record BusTiming(long commandNanos, long bytesPerSecond) {
    /** The time that data takes, without its command. */
    public long transferNanos(long bytes) {
        return (long) (bytes * 1e9 / bytesPerSecond);
    }

    /** The time for a command with its data. */
    public long exchangeNanos(long bytes) {
        return commandNanos + transferNanos(bytes);
    }
}
