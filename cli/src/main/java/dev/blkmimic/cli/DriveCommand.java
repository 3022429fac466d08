package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import dev.blkmimic.lab.driver.DriverLoad;
import dev.blkmimic.lab.driver.LoadDriver;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code blkmimic drive}. */
@Command(
        name = "drive",
        description = "Loads any vhost-user-blk back end with random requests, as a fast guest would.",
        footer = "  blkmimic drive /run/vm1.sock --bs 4K --depth 32 --time 10s")
final class DriveCommand implements Callable<Integer> {
    @Parameters(paramLabel = "SOCKET", description = "The back end's vhost-user socket.")
    private Path socket = Path.of("");

    @Option(
            names = "--bs",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "The length of a request (default: 4K).")
    private long requestBytes = 4096;

    @Option(names = "--depth", paramLabel = "N", description = "Requests outstanding on each queue (default: 32).")
    private int depth = 32;

    @Option(names = "--queues", paramLabel = "N", description = "Virtqueues (default: 1).")
    private int queues = 1;

    @Option(names = "--reads", paramLabel = "PERCENT", description = "The share of reads (default: 100).")
    private int readPercent = 100;

    @Option(names = "--overwrite", description = "Allow writes, which destroy what the disk holds.")
    private boolean overwrite;

    @Option(
            names = "--warmup",
            paramLabel = "TIME",
            converter = Converters.Nanos.class,
            description = "How long to run before measuring (default: 1s).")
    private long warmupNanos = 1_000_000_000;

    @Option(
            names = "--time",
            paramLabel = "TIME",
            converter = Converters.Nanos.class,
            description = "How long to measure (default: 5s).")
    private long runNanos = 5_000_000_000L;

    @Option(names = "--json", description = "Print JSON.")
    private boolean json;

    @Override
    public Integer call() throws IOException {
        DriverLoad load = new DriverLoad(readPercent, requestBytes, depth, queues, warmupNanos, runNanos);
        if (readPercent < 100 && !overwrite) {
            throw new SettingException("this load would destroy what the disk holds; pass --overwrite to allow that");
        }
        LoadDriver.Measured measured = LoadDriver.run(socket, load);
        System.out.println(
                json
                        ? new ObjectMapper()
                                .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
                                .writeValueAsString(measured)
                        : String.format(
                                Locale.ROOT,
                                "%,.0f requests/s, %,.1f MB/s; latency %.3f ms median, %.3f ms p99",
                                measured.iops(),
                                measured.mbPerS(),
                                measured.p50Ms(),
                                measured.p99Ms()));
        return 0;
    }
}
