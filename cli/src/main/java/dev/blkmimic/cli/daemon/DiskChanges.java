package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.file.ImageSizes;
import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.cli.config.DaemonPlan;
import dev.blkmimic.cli.config.DevicePlan;
import dev.blkmimic.cli.config.DiskPlan;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.cli.config.Settings;
import dev.blkmimic.cli.config.Sources;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** Adds, grows and removes disks. It runs on a control thread, so that what blocks does not hold up the guests. */
final class DiskChanges {
    private static final long DRAIN_NANOS = 40_000_000_000L;
    private static final int SECTOR_BYTES = 512;

    private final Inventory inventory;
    private final LoopCalls calls;
    private final Ledger ledger;
    private final Supplier<DeviceStarter> starter;
    private final Extensions extensions;

    DiskChanges(
            Inventory inventory,
            LoopCalls calls,
            Ledger ledger,
            Supplier<DeviceStarter> starter,
            Extensions extensions) {
        this.inventory = inventory;
        this.calls = calls;
        this.ledger = ledger;
        this.starter = starter;
        this.extensions = extensions;
    }

    /** Adds the one disk of a plan, and opens its device unless that is in service. */
    Inventory.Entry add(DevicePlan plan, Consent consent) throws IOException {
        DiskPlan disk = plan.disks().get(0);
        List<DevicePlan> plans = new ArrayList<>(calls.call(inventory::plans));
        int shared = plans.stream().map(DevicePlan::source).toList().indexOf(plan.source());
        for (UnservedDevice absent : calls.call(inventory::unserved)) {
            if (absent.plan().source().equals(plan.source()) && !Sources.isSimulated(plan.source())) {
                throw new SettingException(plan.source() + " is " + absent.fault());
            }
        }
        if (plans.stream()
                .flatMap(each -> each.disks().stream())
                .anyMatch(each -> each.name().equals(disk.name()))) {
            throw new SettingException(
                    "there is a disk called " + disk.name() + " already; choose another with --name");
        }
        if (shared >= 0 && disk.settings().has(Keys.OFFSET)) {
            if (!plan.settings().equals(Settings.NONE)) {
                throw new SettingException(
                        plan.source() + " is in service with its own settings; give only the disk's");
            }
            starter.get().addDisk(calls.call(() -> inventory.devices().get(shared)), disk);
        } else {
            plans.add(plan);
            new DaemonPlan(Settings.NONE, plans).check(extensions);
            starter.get().start(plan, consent);
        }
        starter.get().changed();
        ledger.keep(calls.call(inventory::plans));
        return calls.call(() -> inventory.find(disk.name()));
    }

    /** Tries again to open the device of a disk, and returns that device's disks. */
    List<Inventory.Entry> retry(String name, Consent consent) throws IOException {
        UnservedDevice absent = calls.call(() -> inventory
                .findUnserved(name)
                .or(() -> inventory.unserved().stream()
                        .filter(each -> name.isEmpty() && inventory.unserved().size() == 1)
                        .findFirst())
                .orElseThrow(
                        () -> new SettingException(inventory.find(name).disk().name() + " is being served")));
        try {
            starter.get().start(absent.plan(), consent);
        } catch (IOException e) {
            calls.run(() -> {
                inventory.removeUnserved(absent);
                inventory.addUnserved(new UnservedDevice(absent.plan(), Text.reason(e)));
            });
            throw e;
        }
        calls.run(() -> inventory.removeUnserved(absent));
        starter.get().changed();
        return calls.call(() -> absent.plan().disks().stream()
                .map(disk -> inventory.find(disk.name()))
                .toList());
    }

    String grow(String name, long askedBytes) throws IOException {
        Inventory.Entry entry = calls.call(() -> inventory.find(name));
        Disk disk = entry.disk();
        long sizeBytes = ImageSizes.roundUp(askedBytes, Math.max(SECTOR_BYTES, disk.blockBytes()));
        DevicePlan grown = calls.call(() -> grownPlan(entry, sizeBytes));
        List<DevicePlan> before = calls.call(inventory::plans);
        List<DevicePlan> after = new ArrayList<>(before);
        after.set(calls.call(() -> inventory.devices().indexOf(entry.device())), grown);
        Device device = entry.device().dispatcher().device();
        // Kept first: a start with the old size would refuse to shrink the image.
        ledger.keep(after);
        try {
            if (disk.startBytes() + sizeBytes > device.info().sizeBytes()) {
                device.grow(disk.startBytes() + sizeBytes);
            }
        } catch (IOException | RuntimeException e) {
            ledger.keep(before);
            throw e;
        }
        if (entry.device().safety().isPresent()) {
            entry.device().safety().get().grown(device.info().sizeBytes());
        }
        return calls.call(() -> {
            entry.device()
                    .dispatcher()
                    .growDisk(
                            disk,
                            grown.disk(disk.name()).sizeBytes(device.info().sizeBytes()));
            entry.device().adopt(grown);
            inventory.frontEnds().resized(disk);
            return disk.name() + " has " + Units.formatSize(disk.sizeBytes())
                    + ImageSizes.roundingNotice(askedBytes, sizeBytes)
                            .map(notice -> "; " + notice)
                            .orElse("")
                    + ". NBD clients see that when they next connect.";
        });
    }

    String remove(String name, boolean force) throws IOException {
        Optional<UnservedDevice> absent = calls.call(() -> inventory.findUnserved(name));
        if (absent.isPresent()) {
            String gone = name.isEmpty() ? absent.get().plan().disks().get(0).name() : name;
            DevicePlan rest = absent.get().plan().without(gone);
            calls.run(() -> {
                inventory.removeUnserved(absent.get());
                if (!rest.disks().isEmpty()) {
                    inventory.addUnserved(new UnservedDevice(rest, absent.get().reason()));
                }
            });
            ledger.keep(calls.call(inventory::plans));
            starter.get().changed();
            return gone + " is removed.";
        }
        Inventory.Entry entry = calls.call(() -> inventory.find(name));
        Disk disk = entry.disk();
        Dispatcher dispatcher = entry.device().dispatcher();
        calls.run(() -> {
            if (!force && inventory.frontEnds().connections(disk) > 0) {
                throw new IOException(
                        disk.name() + " is in use; detach its guests, or pass --force to disconnect them");
            }
            inventory.withdraw(disk);
            dispatcher.throttles().cap(disk, 0, 0);
            if (dispatcher.disks().size() == 1) {
                dispatcher.drain();
            }
        });
        OwnFlush flush = new OwnFlush(disk);
        BooleanSupplier quiet =
                () -> disk.inFlight() == 0 && (dispatcher.disks().size() > 1 || dispatcher.isIdle());
        if (!calls.await(quiet, DRAIN_NANOS)
                || !calls.await(() -> flush.advance() && quiet.getAsBoolean(), DRAIN_NANOS)) {
            throw new IOException(disk.name()
                    + " takes no more requests, but its storage has yet to finish some; run this again later");
        }
        // A client that does not take its last replies must not keep the disk.
        var unused = calls.await(() -> inventory.frontEnds().connections(disk) == 0, Daemon.CLIENT_PATIENCE_NANOS);
        calls.run(() -> {
            inventory.remove(entry);
            if (dispatcher.disks().isEmpty()) {
                inventory.remove(entry.device());
            }
        });
        ledger.keep(calls.call(inventory::plans));
        starter.get().changed();
        Cleanup.await();
        flush.check();
        return disk.name() + " is flushed and removed.";
    }

    private static DevicePlan grownPlan(Inventory.Entry entry, long sizeBytes) {
        Disk disk = entry.disk();
        if (sizeBytes < disk.sizeBytes()) {
            throw new SettingException(disk.name() + " has " + Units.formatSize(disk.sizeBytes())
                    + " and cannot shrink; give a larger size");
        } else if (sizeBytes > (1L << 62) - disk.startBytes()) {
            throw new SettingException("a disk must end below 2^62 bytes; give a smaller size");
        }
        DevicePlan plan = entry.device().plan();
        long endBytes = disk.startBytes() + sizeBytes;
        if (plan.settings().has(Keys.SIZE) && endBytes > plan.settings().get(Keys.SIZE)) {
            plan = plan.with(Keys.SIZE, endBytes);
        }
        Settings own = entry.plan().settings();
        return own.has(Keys.SIZE) ? plan.with(new DiskPlan(disk.name(), own.with(Keys.SIZE, sizeBytes))) : plan;
    }
}
