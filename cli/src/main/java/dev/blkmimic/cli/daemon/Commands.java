package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.file.ImageWatch;
import dev.blkmimic.spi.option.SettingException;
import java.util.Map;

/** What the control socket can ask of the daemon, beside {@link LiveChanges}. It runs on the event loop's thread, and answers with plain values. */
final class Commands {
    private final Inventory inventory;
    private final StatusReport status;

    Commands(Inventory inventory, StatusReport status) {
        this.inventory = inventory;
        this.status = status;
    }

    Map<String, Object> run(String command, Map<String, String> arguments) {
        return switch (command) {
            case "status" -> status.take(arguments.containsKey("histograms"));
            case "clear-fault" ->
                clearFault(inventory.find(arguments.getOrDefault("disk", "")).device());
            default ->
                throw new SettingException(
                        "the running daemon has no command '" + command + "'; restart it from this version");
        };
    }

    private static Map<String, Object> clearFault(ServedDevice device) {
        boolean faulted = device.dispatcher().flushes().faulted();
        device.dispatcher().flushes().clearFault();
        int before = device.watches().stream()
                .mapToInt(watch -> watch.faults().size())
                .sum();
        device.watches().forEach(ImageWatch::clearFault);
        faulted |= device.watches().stream()
                        .mapToInt(watch -> watch.faults().size())
                        .sum()
                < before;
        return Map.of("cleared", faulted);
    }
}
