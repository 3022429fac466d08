package dev.blkmimic.cli.daemon;

import dev.blkmimic.spi.option.SettingException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What the control socket can ask of the daemon. It runs on the event loop's thread, and answers with plain values. */
final class Commands {
    private final List<ServedDevice> devices;

    Commands(List<ServedDevice> devices) {
        this.devices = devices;
    }

    Map<String, Object> run(String command, Map<String, String> arguments) {
        return switch (command) {
            case "status" -> StatusReport.of(devices);
            case "clear-fault" -> clearFault(deviceOf(arguments.getOrDefault("disk", "")));
            default ->
                throw new SettingException(
                        "the running daemon has no command '" + command + "'; restart it from this version");
        };
    }

    private static Map<String, Object> clearFault(ServedDevice device) {
        boolean faulted = device.dispatcher().flushes().faulted();
        device.dispatcher().flushes().clearFault();
        return Map.of("cleared", faulted);
    }

    /** The device of the disk with that name, which may be empty if there is only one. */
    private ServedDevice deviceOf(String name) {
        Map<String, ServedDevice> byName = new LinkedHashMap<>();
        devices.forEach(device -> device.dispatcher().disks().forEach(disk -> byName.put(disk.name(), device)));
        ServedDevice device = name.isEmpty() && byName.size() == 1 ? devices.get(0) : byName.get(name);
        if (device == null) {
            throw new SettingException((name.isEmpty() ? "there are several disks" : "there is no disk '" + name + "'")
                    + "; name one of " + String.join(", ", byName.keySet()));
        }
        return device;
    }
}
