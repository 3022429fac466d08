package dev.blkmimic.server.conductor;

import dev.blkmimic.server.device.ServedDevice;
import dev.blkmimic.server.device.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Stops all devices side by side, so that one that is stuck keeps no other from being flushed. */
final class Shutdown {
    private Shutdown() {}

    /** Drains, flushes and closes every device. It fails afterwards, naming each for which that did not work. */
    static void stop(List<ServedDevice> devices) throws IOException {
        List<String> failures = new ArrayList<>();
        Map<ServedDevice, CompletableFuture<List<String>>> drains = new LinkedHashMap<>();
        for (ServedDevice device : devices) {
            drains.put(device, device.drain(device.disks()).whenComplete((flushes, failure) -> device.beginClose()));
        }
        drains.forEach((device, drain) -> {
            try {
                failures.addAll(device.awaitDrained(drain));
                device.close();
            } catch (IOException | RuntimeException e) {
                device.beginClose();
                failures.add(device.source()
                        + " was not stopped cleanly, so writes since its last flush may not be durable: "
                        + Threads.reasonOf(e));
            }
        });
        if (!failures.isEmpty()) {
            throw new IOException(String.join("; ", failures));
        }
    }
}
