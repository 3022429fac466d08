package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.safety.DeviceSafety;
import dev.blkmimic.backend.safety.SafetyFolder;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.cli.config.DevicePlan;
import dev.blkmimic.cli.config.DiskPlan;
import dev.blkmimic.cli.config.Keys;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts devices and disks into service under their lasting names. One thread uses it at a time, and it blocks. */
final class DeviceStarter {
    private static final Logger LOG = LoggerFactory.getLogger(DeviceStarter.class);

    private final StateFolder state;
    private final Inventory inventory;
    private final LoopCalls calls;
    private final Extensions extensions;
    private final SafetyFolder safety;
    private final SerialNumbers serials;
    private final DefaultExport defaultExport;
    private volatile List<String> notices = List.of();

    DeviceStarter(
            Deployment deployment, List<Endpoint> nbd, Inventory inventory, LoopCalls calls, Extensions extensions)
            throws IOException {
        this.state = deployment.state();
        this.inventory = inventory;
        this.calls = calls;
        this.extensions = extensions;
        safety = new SafetyFolder(state.path());
        serials = new SerialNumbers(state);
        defaultExport = new DefaultExport(state, nbd, deployment.settings().find(Keys.DEFAULT_EXPORT));
    }

    /** Serves what can be served. It fails only if there are devices and none can. */
    void startAll(List<DevicePlan> plans, Consent consent) throws IOException {
        List<ServedDevice> opened = new ArrayList<>();
        List<Exception> failures = new ArrayList<>();
        for (DevicePlan plan : plans) {
            try {
                opened.add(ServedDevice.open(plan, consent, state, safety, extensions, calls));
            } catch (IOException | RuntimeException e) {
                failures.add(setAside(plan, e));
            }
        }
        for (ServedDevice device : opened) {
            if (isMigrated(device)) {
                name(device.plan().disks(), true); // Theirs are the serials that guests know already.
            }
        }
        for (ServedDevice device : opened) {
            try {
                offer(device);
            } catch (IOException | RuntimeException e) {
                failures.add(setAside(device.plan(), e));
            }
        }
        List<UnservedDevice> unserved = inventory.unserved();
        boolean nothing = inventory.devices().isEmpty() && !failures.isEmpty();
        unserved.stream()
                .skip(nothing ? 1 : 0)
                .forEach(device -> LOG.error(
                        "{}",
                        Text.oneLine(device.plan().source() + " is "
                                + (nothing ? "not served: " + device.reason() : device.fault()))));
        if (nothing && failures.get(0) instanceof RuntimeException failure) {
            throw failure;
        } else if (nothing) {
            throw (IOException) failures.get(0);
        }
        changed();
    }

    void start(DevicePlan plan, Consent consent) throws IOException {
        offer(ServedDevice.open(plan, consent, state, safety, extensions, calls));
    }

    void addDisk(ServedDevice device, DiskPlan disk) throws IOException {
        name(List.of(disk), false);
        calls.run(() -> inventory.add(device, disk));
    }

    /** Brings the empty export name and the notices up to date, after disks have come or gone. */
    void changed() throws IOException {
        Optional<String> chosen = defaultExport.choose(calls.call(this::exported));
        calls.run(() -> {
            inventory
                    .exports()
                    .setDefault(inventory.disks().stream()
                            .map(Inventory.Entry::disk)
                            .filter(disk -> chosen.equals(Optional.of(disk.name())))
                            .findFirst()
                            .orElse(null));
            inventory.exports().setAbsence("", defaultExport.refusal().orElse(null));
        });
        List<String> orphans = safety.orphanedJournals();
        orphans.stream().filter(line -> !notices.contains(line)).forEach(line -> LOG.warn("{}", Text.oneLine(line)));
        notices = orphans;
    }

    /** What an operator should know, and belongs to no device that is served. Any thread may ask. */
    List<String> notices() {
        return notices;
    }

    private void offer(ServedDevice device) throws IOException {
        try {
            name(device.plan().disks(), isMigrated(device));
        } catch (IOException e) {
            calls.run(device::close);
            throw e;
        }
        calls.run(() -> inventory.add(device));
    }

    private void name(List<DiskPlan> disks, boolean migrated) throws IOException {
        for (DiskPlan disk : disks) {
            String serial = serials.of(disk.name(), migrated);
            calls.run(() -> inventory.setSerial(disk.name(), serial));
        }
    }

    private Exception setAside(DevicePlan plan, Exception failure) {
        inventory.addUnserved(new UnservedDevice(
                plan, failure instanceof IOException io ? Text.reason(io) : String.valueOf(failure.getMessage())));
        return failure;
    }

    private List<DefaultExport.Binding> exported() {
        List<DefaultExport.Binding> disks = new ArrayList<>();
        inventory.devices().forEach(device -> addExported(device.plan(), device.safety(), disks));
        inventory.unserved().forEach(device -> addExported(device.plan(), Optional.empty(), disks));
        return disks;
    }

    private static void addExported(DevicePlan plan, Optional<DeviceSafety> safety, List<DefaultExport.Binding> disks) {
        for (DiskPlan disk : plan.disks()) {
            if (disk.settings().get(Keys.EXPORT)) {
                disks.add(new DefaultExport.Binding(
                        disk.name(),
                        plan.source(),
                        safety.map(own -> own.id() + "@" + disk.startBytes()).orElse("")));
            }
        }
    }

    private static boolean isMigrated(ServedDevice device) {
        return device.safety().filter(DeviceSafety::isMigrated).isPresent();
    }
}
