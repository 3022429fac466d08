package dev.blkmimic.lab.array;

import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import java.util.List;

/** The settings of an array's controller. */
public final class ArrayOptions {
    static final Option<Integer> DATA = Option.integer("data", 3, 1, 64, "data chunks in a stripe");
    static final Option<Long> CHUNK = sectors("chunk", "16K", 512, 64 << 20, "bytes on one member before the next");
    static final Option<ParityRotation> PARITY =
            Option.choice("parity", ParityRotation.LEFT_ASYMMETRIC, "how parity rotates");
    static final Option<Long> START =
            sectors("start", "0", 0, 1L << 50, "bytes of the array that lie before the device, as before a partition");
    static final Option<Long> CONTROLLER_TIME =
            Option.duration("controller-time", "50us", 0, 1_000_000_000, "the controller's time for each request");
    static final Option<Long> CACHE =
            Option.size("cache", "0", 0, 16L << 30, "size of the controller's battery-backed write cache; 0 for none");
    static final Option<Long> CACHE_HOLD = Option.duration(
            "cache-hold", "100ms", 0, 60_000_000_000L, "how long the cache waits for the rest of a stripe");
    static final Option<Long> CACHE_RATE =
            Option.size("cache-rate", "1G", 1 << 20, 1L << 40, "bytes a second between the host and the cache");

    /** What every level takes. */
    public static final List<Option<?>> ALL =
            List.of(DATA, CHUNK, PARITY, START, CONTROLLER_TIME, CACHE, CACHE_HOLD, CACHE_RATE);

    private ArrayOptions() {}

    private static Option<Long> sectors(String name, String byDefault, long min, long max, String description) {
        Option<Long> size = Option.size(name, byDefault, min, max, description);
        return new Option<>(name, byDefault, description, text -> {
            long bytes = size.parser().apply(text);
            if (bytes % Striping.SECTOR_BYTES != 0) {
                throw new SettingException("'" + text + "' is not a multiple of 512 bytes; 63 sectors are 32256");
            }
            return bytes;
        });
    }
}
