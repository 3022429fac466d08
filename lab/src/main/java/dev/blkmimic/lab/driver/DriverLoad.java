package dev.blkmimic.lab.driver;

import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.spi.option.SettingException;

/**
 * Random requests at a fixed depth.
 *
 * @param readPercent the share of reads; the rest are writes
 * @param requestBytes the length of each request
 * @param depth how many are outstanding on each queue
 * @param queues how many queues there are
 * @param warmupNanos how long to run before measuring
 * @param runNanos how long to measure
 */
public record DriverLoad(int readPercent, long requestBytes, int depth, int queues, long warmupNanos, long runNanos) {
    public DriverLoad {
        require(readPercent >= 0 && readPercent <= 100, "the share of reads must be from 0 to 100");
        require(depth >= 1 && depth <= 1024, "the depth must be from 1 to 1024");
        require(queues >= 1 && queues <= 64, "there must be from 1 to 64 queues");
        require(
                requestBytes > 0 && requestBytes <= 32 << 20 && requestBytes % VirtioBlk.SECTOR_BYTES == 0,
                "a request must be a multiple of 512 bytes, up to 32 MiB");
        require(requestBytes * depth * queues <= 1 << 30, "the outstanding requests must fit in 1 GiB");
        require(runNanos > 0, "the time must be more than 0");
    }

    private static void require(boolean condition, String rule) {
        if (!condition) {
            throw new SettingException(rule);
        }
    }
}
