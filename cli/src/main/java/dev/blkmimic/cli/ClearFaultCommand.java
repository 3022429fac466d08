package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.cli.control.ControlClient;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code blkmimic clear-fault}. */
@Command(
        name = "clear-fault",
        description =
                "Lets flushes succeed again after one has failed. Writes since the last good flush may be lost, so check the guest's file system.",
        footer = "  blkmimic clear-fault disk.img")
final class ClearFaultCommand implements Callable<Integer> {
    @Parameters(paramLabel = "DISK", arity = "0..1", description = "The disk's name, if there are several.")
    private String disk = "";

    @Mixin
    private StateOption state = new StateOption();

    @Override
    public Integer call() throws IOException {
        JsonNode answer = ControlClient.ask(state.folder(), "clear-fault", Map.of("disk", disk));
        System.out.println(answer.path("cleared").asBoolean() ? "The fault is cleared." : "There was no fault.");
        return 0;
    }
}
