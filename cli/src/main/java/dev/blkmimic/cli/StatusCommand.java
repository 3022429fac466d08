package dev.blkmimic.cli;

import dev.blkmimic.cli.status.StatusText;
import dev.blkmimic.server.status.ServerStatus;
import dev.blkmimic.server.status.StatusJson;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code blkmimic status}. */
@Command(
        name = "status",
        description = "Shows a running daemon's disks, their traffic and what has been learned.",
        footer = {"  blkmimic status --watch", "  blkmimic status --json"})
final class StatusCommand implements Callable<Integer> {
    private static final long MIN_INTERVAL_NANOS = 100_000_000;
    private static final String HOME_AND_CLEAR = "\033[H\033[J";

    @Option(names = "--json", description = "Print JSON; with --watch, one line each time.")
    private boolean json;

    @Option(names = "--watch", description = "Show rates and recent latencies again and again, until Ctrl-C.")
    private boolean watch;

    @Option(
            names = "--interval",
            paramLabel = "TIME",
            converter = Converters.Nanos.class,
            description = "How often --watch shows them (default: 1s).")
    private long intervalNanos = 1_000_000_000;

    @Mixin
    private StateOption state = new StateOption();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (intervalNanos < MIN_INTERVAL_NANOS) {
            throw new SettingException("--interval must be at least 100ms");
        }
        ServerStatus status = ask();
        if (!watch) {
            System.out.print(json ? StatusJson.pretty(status) + "\n" : StatusText.of(status));
            return 0;
        }
        while (!System.out.checkError()) {
            TimeUnit.NANOSECONDS.sleep(intervalNanos);
            ServerStatus earlier = status;
            status = ask();
            System.out.print(
                    json
                            ? StatusJson.compact(status) + "\n"
                            : (Ansi.AUTO.enabled() ? HOME_AND_CLEAR : "\n") + StatusText.since(earlier, status));
        }
        return 0;
    }

    private ServerStatus ask() throws IOException {
        return state.daemon().status(!json);
    }
}
