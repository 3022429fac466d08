package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.safety.DeviceSafety;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.Consent;
import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.DiskPlan;
import dev.blkmimic.server.device.ServedDevice;
import dev.blkmimic.server.device.ServedDisk;
import dev.blkmimic.server.device.SharedServices;
import dev.blkmimic.server.device.Threads;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes devices from their plans into service. Each opens on threads of its own, so that one whose storage does not
 * answer keeps no other waiting. It belongs to the conductor's thread.
 */
final class DeviceStarter {
    private static final Logger LOG = LoggerFactory.getLogger(DeviceStarter.class);

    /** At the start, how long a device gets before the next is begun. As a rule they then open in their order. */
    private static final long HEAD_START_MILLIS = 2_000;

    /** How long a command waits for a device, which may go on opening afterwards. */
    private static final long COMMAND_MILLIS = 30_000;

    private final Inventory inventory;
    private final SharedServices shared;
    private final Executor conductor;
    private final DiskNames names;
    private final SerialNumbers serials;
    private final Runnable changed;

    /** The conductor runs {@code changed} when a device has come or gone without a command. */
    DeviceStarter(Inventory inventory, SharedServices shared, DiskNames names, Executor conductor, Runnable changed)
            throws IOException {
        this.inventory = inventory;
        this.shared = shared;
        this.names = names;
        this.conductor = conductor;
        this.changed = changed;
        serials = new SerialNumbers(shared.state());
    }

    /** Serves the devices that open promptly. The others are entered as failed, or are served once they are open. */
    void startAll(List<DevicePlan> plans, Consent consent) {
        long headStartMillis = HEAD_START_MILLIS;
        for (DevicePlan plan : plans) {
            Inventory.Opening entry = open(plan, consent);
            inventory.add(entry);
            if (!Threads.awaitDone(entry.device(), headStartMillis)) {
                headStartMillis /= 2; // However many hang, they hold the others up for twice the first at most.
            }
        }
        // Disks that guests know by their serial numbers already have the first pick of those.
        inventory.entries(Inventory.Opening.class).stream()
                .sorted(Comparator.comparing(entry -> !isMigrated(entry.device())))
                .forEach(entry -> {
                    if (entry.device().isDone()) {
                        finish(entry);
                    } else {
                        finishLater(entry);
                    }
                });
    }

    /** Serves a device, in the place of a failed one if one is given. If it fails now, only the first kind is dropped. */
    Inventory.Entry start(DevicePlan plan, Consent consent, Optional<Inventory.Failed> failed) throws IOException {
        Inventory.Opening entry = open(plan, consent);
        failed.ifPresentOrElse(old -> inventory.replace(old, entry), () -> inventory.add(entry));
        if (!Threads.awaitDone(entry.device(), COMMAND_MILLIS)) {
            finishLater(entry);
            return entry;
        }
        Inventory.Entry outcome = finish(entry);
        if (outcome instanceof Inventory.Failed again) {
            if (failed.isEmpty()) {
                inventory.remove(again);
            }
            throw Threads.rethrow(again.cause());
        }
        return outcome;
    }

    void addDisk(ServedDevice device, DiskPlan disk) throws IOException {
        device.addDisk(disk, serials.of(disk.name(), false));
    }

    private Inventory.Opening open(DevicePlan plan, Consent consent) {
        try {
            return new Inventory.Opening(
                    plan, Threads.start("blkmimic-open", () -> ServedDevice.open(plan, consent, shared)));
        } catch (OutOfMemoryError e) {
            return new Inventory.Opening(plan, CompletableFuture.failedFuture(e));
        }
    }

    /** Offers the disks of a device that has finished opening, or enters it as failed. */
    private Inventory.Entry finish(Inventory.Opening entry) {
        Inventory.Entry outcome;
        try {
            outcome = offer(Threads.resultOf(entry.device()), isMigrated(entry.device()));
        } catch (IOException | RuntimeException | Error e) {
            outcome = new Inventory.Failed(entry.plan(), e);
        }
        inventory.replace(entry, outcome);
        return outcome;
    }

    private Inventory.Served offer(ServedDevice device, boolean migrated) throws IOException {
        try {
            for (ServedDisk disk : device.disks()) {
                names.claim(disk);
            }
            for (ServedDisk disk : device.disks()) {
                device.offer(disk, serials.of(disk.name(), migrated));
            }
        } catch (IOException | RuntimeException | Error e) {
            device.closeAfter(e);
            throw e;
        }
        Inventory.Served served = new Inventory.Served(device);
        var unused = device.ended().exceptionallyAsync(failure -> crashed(served, failure), conductor);
        return served;
    }

    private void finishLater(Inventory.Opening entry) {
        var unused = entry.device().whenComplete((device, failure) -> {
            try {
                conductor.execute(() -> finishLate(entry));
            } catch (RejectedExecutionException e) {
                discard(entry);
            }
        });
    }

    private void finishLate(Inventory.Opening entry) {
        if (!inventory.contains(entry)) {
            discard(entry);
            return;
        }
        if (finish(entry) instanceof Inventory.Served) {
            LOG.info(
                    "{} is open, and is being served", Text.oneLine(entry.plan().source()));
        }
        changed.run();
    }

    private boolean crashed(Inventory.Served served, Throwable failure) {
        if (inventory.contains(served)) {
            served.device().beginClose();
            inventory.replace(
                    served,
                    new Inventory.Failed(
                            served.plan(),
                            new IOException("its thread failed: " + Threads.reasonOf(failure), failure)));
            changed.run();
        }
        return false;
    }

    /** Closes a device that was removed, or whose server stopped, while it was being opened. */
    private static void discard(Inventory.Opening entry) {
        var unused = entry.device().thenAccept(ServedDevice::beginClose);
    }

    private static boolean isMigrated(CompletableFuture<ServedDevice> opening) {
        return opening.isDone()
                && !opening.isCompletedExceptionally()
                && opening.join().safety().filter(DeviceSafety::isMigrated).isPresent();
    }
}
