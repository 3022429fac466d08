package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.file.ImageSizes;
import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.Consent;
import dev.blkmimic.server.config.DaemonPlan;
import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.DiskPlan;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.config.Settings;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.server.device.ServedDevice;
import dev.blkmimic.server.device.ServedDisk;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Adds, grows, retries and removes disks. It belongs to the conductor's thread. Each method returns a line to show. */
final class DiskChanges {
    private static final int SECTOR_BYTES = 512;

    private final Inventory inventory;
    private final DeviceStarter starter;
    private final ChangeLog log;
    private final Greeting greeting;

    DiskChanges(Inventory inventory, DeviceStarter starter, ChangeLog log, Greeting greeting) {
        this.inventory = inventory;
        this.starter = starter;
        this.log = log;
        this.greeting = greeting;
    }

    String add(DevicePlan plan, Consent consent) throws IOException {
        if (plan.disks().size() != 1) {
            throw new SettingException("add one disk at a time");
        }
        DiskPlan disk = plan.disks().get(0);
        Optional<Inventory.Entry> shared = inventory.entries().stream()
                .filter(entry -> entry.plan().source().equals(plan.source()))
                .findFirst();
        if (shared.orElse(null) instanceof Inventory.Failed failed
                && failed.plan().disks().size() == 1
                && failed.hasDisk(disk.name())) {
            starter.start(plan, consent, Optional.of(failed));
            return added(plan);
        } else if (shared.isPresent() && !Sources.isSimulated(plan.source())) {
            Inventory.served(shared.get()); // Says what to do if it is not.
        }
        if (inventory.names().contains(disk.name())) {
            throw new SettingException(
                    "there is a disk called " + disk.name() + " already; choose another with --name");
        }
        if (shared.isPresent() && disk.settings().has(Keys.OFFSET)) {
            if (!plan.settings().equals(Settings.NONE)) {
                throw new SettingException(
                        plan.source() + " is in service with its own settings; give only the disk's");
            }
            starter.addDisk(Inventory.served(shared.get()), disk);
        } else {
            new DaemonPlan(
                    Settings.NONE,
                    Stream.concat(inventory.plans().stream(), Stream.of(plan)).toList());
            starter.start(plan, consent, Optional.empty());
        }
        return added(plan);
    }

    private String added(DevicePlan plan) throws IOException {
        log.keep(inventory.plans());
        ServedDisk added = find(plan.disks().get(0).name());
        long askedBytes = plan.fileOptions().sizeBytes();
        return greeting.line(added)
                + ImageSizes.roundingNotice(askedBytes, added.disk().sizeBytes())
                        .filter(notice -> askedBytes > 0)
                        .map(notice -> " (" + notice + ")")
                        .orElse("");
    }

    String retry(String name, Consent consent) throws IOException {
        List<Inventory.Failed> failures = inventory.entries(Inventory.Failed.class);
        Inventory.Entry entry = name.isEmpty() && failures.size() == 1 ? failures.get(0) : inventory.entryOf(name);
        if (entry instanceof Inventory.Failed failed) {
            starter.start(failed.plan(), consent, Optional.of(failed));
            List<String> lines = new ArrayList<>();
            for (DiskPlan disk : failed.plan().disks()) {
                lines.add(greeting.line(find(disk.name())));
            }
            return String.join("; ", lines);
        }
        ServedDevice device = Inventory.served(entry);
        return device.retryPolicies()
                ? "The abandoned policies of " + device.source() + " are in service again."
                : device.source() + " is being served, and there is nothing to retry.";
    }

    String grow(String name, long askedBytes) throws IOException {
        ServedDisk served = inventory.find(name);
        ServedDevice device = served.device();
        Disk disk = served.disk();
        long sizeBytes = ImageSizes.roundUp(askedBytes, Math.max(SECTOR_BYTES, disk.blockBytes()));
        DevicePlan grown = grownPlan(device.plan(), disk, sizeBytes);
        // Kept first: a start with the old size would refuse to shrink the image.
        log.keep(inventory.entries().stream()
                .map(entry -> entry.hasDisk(disk.name()) ? grown : entry.plan())
                .toList());
        try {
            device.grow(served, sizeBytes, grown);
        } catch (IOException | RuntimeException e) {
            log.keep(inventory.plans());
            throw e;
        }
        return disk.name() + " has " + Units.formatSize(disk.sizeBytes())
                + ImageSizes.roundingNotice(askedBytes, sizeBytes)
                        .map(notice -> "; " + notice)
                        .orElse("")
                + ". NBD clients see that when they next connect.";
    }

    String remove(String given, boolean force) throws IOException {
        String name = inventory.resolve(given);
        Inventory.Entry entry = inventory.entryOf(name);
        if (entry instanceof Inventory.Served served
                && !(force && served.device().isStuck())) {
            return drainAndRemove(served, inventory.find(name), force);
        }
        // A device that is stuck, or still opening, is given up whole. Its other disks stay, to be retried.
        if (entry instanceof Inventory.Served stuck) {
            stuck.device().beginClose();
        }
        DevicePlan rest = entry.plan().without(name);
        if (rest.disks().isEmpty()) {
            inventory.remove(entry);
        } else {
            inventory.replace(
                    entry,
                    new Inventory.Failed(
                            rest,
                            entry instanceof Inventory.Failed failed
                                    ? failed.cause()
                                    : new IOException("it was given up with " + name)));
        }
        log.keep(inventory.plans());
        return name + " is removed" + (entry instanceof Inventory.Served ? ", without a flush." : ".");
    }

    private String drainAndRemove(Inventory.Served entry, ServedDisk disk, boolean force) throws IOException {
        ServedDevice device = entry.device();
        if (!force && device.clients(disk) > 0) {
            throw new IOException(disk.name() + " is in use; detach its guests, or pass --force to disconnect them");
        }
        List<String> failedFlushes;
        try {
            failedFlushes = device.awaitDrained(device.drain(List.of(disk)));
        } catch (IOException e) {
            throw new IOException(
                    disk.name() + " takes no more requests, but " + Text.reason(e) + "; run this again later", e);
        }
        device.forget(disk);
        boolean last = device.disks().isEmpty();
        if (last) {
            inventory.remove(entry);
        }
        try {
            log.keep(inventory.plans());
        } finally {
            if (last) {
                device.close();
            }
            Cleanup.await();
        }
        if (!failedFlushes.isEmpty()) {
            throw new IOException(failedFlushes.get(0));
        }
        return disk.name() + " is flushed and removed.";
    }

    private ServedDisk find(String name) throws IOException {
        if (inventory.entryOf(name) instanceof Inventory.Opening opening) {
            throw new IOException(
                    opening.plan().source() + " is " + opening.fault() + "; it is served once it is open");
        }
        return inventory.find(name);
    }

    private static DevicePlan grownPlan(DevicePlan before, Disk disk, long sizeBytes) {
        if (sizeBytes < disk.sizeBytes()) {
            throw new SettingException(disk.name() + " has " + Units.formatSize(disk.sizeBytes())
                    + " and cannot shrink; give a larger size");
        } else if (sizeBytes > (1L << 62) - disk.startBytes()) {
            throw new SettingException("a disk must end below 2^62 bytes; give a smaller size");
        }
        DevicePlan plan = before;
        long endBytes = disk.startBytes() + sizeBytes;
        if (plan.settings().has(Keys.SIZE) && endBytes > plan.settings().get(Keys.SIZE)) {
            plan = plan.with(Keys.SIZE, endBytes);
        }
        Settings own = plan.disk(disk.name()).settings();
        return own.has(Keys.SIZE) ? plan.with(new DiskPlan(disk.name(), own.with(Keys.SIZE, sizeBytes))) : plan;
    }
}
