package dev.blkmimic.lab.drive;

import dev.blkmimic.lab.timing.PairLists.Pair;
import dev.blkmimic.spi.option.Option;
import java.util.List;

/** The settings of a drive. Defaults describe nothing in particular; profiles set what matters. */
public final class DriveOptions {
    static final int MAX_CYLINDERS = 2_000_000;
    private static final long SECOND = 1_000_000_000;

    static final Option<Integer> QUEUE = Option.integer("queue", 1, 1, 64, "commands that the drive holds at once");
    static final Option<Long> BUS_RATE =
            Option.size("bus-rate", "80M", 1 << 20, 1L << 40, "bytes a second between the host and the drive's memory");
    static final Option<Long> OVERHEAD =
            time("overhead", "200us", "least time from a command to its data; the arm moves meanwhile");

    static final Option<Double> RPM = Option.number("rpm", 10_000, 600, 60_000, "turns a minute");
    static final Option<Double> DRIFT =
            Option.number("drift", 0, 0, 10_000, "how far the speed wanders either way, in parts per million");
    static final Option<Long> DRIFT_PERIOD =
            Option.duration("drift-period", "60s", SECOND, 86_400 * SECOND, "the time of one cycle of drift");
    static final Option<Integer> HEADS = Option.integer("heads", 10, 1, 64, "recording surfaces");
    static final Option<List<Pair>> ZONES = new Option<>(
            "zones", "6600:272", "CYLINDERS:SECTORS-A-TRACK of each zone, outermost first", Geometry::parseZones);
    static final Option<Integer> SERPENTINE = Option.integer(
            "serpentine", 1, 1, 10_000, "tracks filled on one surface before the next; 1 fills whole cylinders");
    static final Option<Double> TRACK_SKEW =
            Option.number("track-skew", 36, 0, 65_536, "skew at a change of head, in sectors of the first zone");
    static final Option<Double> CYLINDER_SKEW =
            Option.number("cylinder-skew", 84, 0, 65_536, "skew at a change of cylinder, in sectors of the first zone");
    static final Option<Integer> SPARES =
            Option.integer("spares", 0, 0, 65_536, "unused sectors after each spare-interval");
    static final Option<Integer> SPARE_INTERVAL =
            Option.integer("spare-interval", 100_000, 1, Integer.MAX_VALUE, "data sectors between groups of spares");
    static final Option<List<Pair>> SEEK = new Option<>(
            "seek", "1:0.8ms/400:6ms/3000:8ms", "CYLINDERS:TIME points of the seek curve, from 1 up", SeekCurve::parse);
    static final Option<Integer> SEEK_KNEE = Option.integer(
            "seek-knee", 400, 0, MAX_CYLINDERS, "the distance up to which seeks grow with its square root");
    static final Option<Long> SEEK_NOISE = time("seek-noise", "0", "standard deviation of each move of the arm");
    static final Option<Long> HEAD_SWITCH = time("head-switch", "790us", "time to change heads");
    static final Option<Long> CYLINDER_SWITCH =
            time("cylinder-switch", "0", "time to move one cylinder, to which the seek curve is shifted; 0 leaves it");
    static final Option<Long> WRITE_SETTLE = time("write-settle", "0", "extra time after the arm moves for a write");
    static final Option<Long> COMMAND_TIME = time("command-time", "0", "time from a command until the arm may move");
    static final Option<Long> REPLY_TIME = time("reply-time", "0", "time from the last sector to the answer");
    static final Option<Long> AGING = Option.duration(
            "aging", "10ms", 1_000_000, SECOND, "positioning time forgiven for each second in the drive's queue");
    static final Option<Integer> READ_SEGMENTS =
            Option.integer("read-segments", 0, 0, 256, "segments of the read-ahead cache; 0 turns it off");
    static final Option<Long> READ_AHEAD =
            Option.size("read-ahead", "256K", 512, 64 << 20, "how far the drive reads on after a read");
    static final Option<Long> WRITE_CACHE =
            Option.size("write-cache", "0", 0, 1L << 30, "size of the drive's write-back cache; 0 writes through");
    static final Option<Integer> WRITE_SEGMENTS =
            Option.integer("write-segments", 64, 1, 1024, "separate ranges that the write-back cache holds");

    static final Option<Long> CAPACITY = Option.size("capacity", "256G", 1 << 20, 1L << 48, "bytes of flash");
    static final Option<Integer> DIES = Option.integer("dies", 16, 1, 256, "flash dies that work at once");
    static final Option<Long> PAGE = Option.size("page", "16K", 512, 1 << 20, "bytes on one die before the next");
    static final Option<Long> PAGE_READ = time("page-read", "70us", "time to read from a page");
    static final Option<Long> PAGE_WRITE = time("page-write", "400us", "time to write a whole page");

    /** What a spinning disk takes. */
    public static final List<Option<?>> DISK = List.of(
            RPM,
            DRIFT,
            DRIFT_PERIOD,
            HEADS,
            ZONES,
            SERPENTINE,
            TRACK_SKEW,
            CYLINDER_SKEW,
            SPARES,
            SPARE_INTERVAL,
            SEEK,
            SEEK_KNEE,
            SEEK_NOISE,
            HEAD_SWITCH,
            CYLINDER_SWITCH,
            WRITE_SETTLE,
            OVERHEAD,
            COMMAND_TIME,
            REPLY_TIME,
            BUS_RATE,
            QUEUE,
            AGING,
            READ_SEGMENTS,
            READ_AHEAD,
            WRITE_CACHE,
            WRITE_SEGMENTS);

    /** What a flash drive takes. */
    public static final List<Option<?>> FLASH =
            List.of(CAPACITY, DIES, PAGE, PAGE_READ, PAGE_WRITE, OVERHEAD, BUS_RATE, QUEUE);

    private DriveOptions() {}

    private static Option<Long> time(String name, String byDefault, String description) {
        return Option.duration(name, byDefault, 0, SECOND, description);
    }
}
