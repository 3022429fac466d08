package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.safety.DeviceSafety;
import dev.blkmimic.server.config.DiskPlan;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.device.ServedDisk;
import dev.blkmimic.shim.nbd.Exports;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Tells the NBD listener what the names stand for that no served disk has. It belongs to the conductor's thread. */
final class ExportNames {
    private final Exports exports;
    private final DefaultExport defaultExport;
    private List<String> absent = List.of();

    ExportNames(Exports exports, DefaultExport defaultExport) {
        this.exports = exports;
        this.defaultExport = defaultExport;
    }

    void update(Inventory inventory) {
        List<DefaultExport.Binding> exported = new ArrayList<>();
        List<String> unserved = new ArrayList<>();
        for (Inventory.Entry entry : inventory.entries()) {
            Optional<DeviceSafety> safety =
                    entry instanceof Inventory.Served served ? served.device().safety() : Optional.empty();
            for (DiskPlan disk : entry.plan().disks()) {
                if (!disk.settings().get(Keys.EXPORT)) {
                    continue;
                }
                String place =
                        safety.map(own -> own.id() + "@" + disk.startBytes()).orElse("");
                exported.add(new DefaultExport.Binding(disk.name(), entry.plan().source(), place));
                if (!(entry instanceof Inventory.Served)) {
                    unserved.add(disk.name());
                }
            }
        }
        absent.forEach(name -> exports.setAbsence(name, null));
        absent = unserved;
        absent.forEach(name -> exports.setAbsence(name, "the disk is out of service; see 'blkmimic status'"));

        // A device that is still opening may turn out to be the bound disk, under another name.
        Optional<String> chosen = defaultExport.choose(
                exported, inventory.entries(Inventory.Opening.class).isEmpty());
        exports.setDefault(inventory.disks().stream()
                .filter(disk -> chosen.equals(Optional.of(disk.name())))
                .map(ServedDisk::disk)
                .findFirst()
                .orElse(null));
        exports.setAbsence("", defaultExport.refusal().orElse(null));
    }
}
