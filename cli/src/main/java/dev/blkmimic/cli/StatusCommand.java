package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.cli.control.ControlClient;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code blkmimic status}. */
@Command(
        name = "status",
        description = "Shows a running daemon's disks, their traffic and what has been learned.",
        footer = "  blkmimic status --json")
final class StatusCommand implements Callable<Integer> {
    @Option(names = "--json", description = "Print JSON.")
    private boolean json;

    @Mixin
    private StateOption state = new StateOption();

    @Override
    public Integer call() throws IOException {
        JsonNode status = ControlClient.ask(state.folder(), "status", Map.of());
        System.out.print(json ? status.toPrettyString() + "\n" : StatusText.of(status));
        return 0;
    }
}
