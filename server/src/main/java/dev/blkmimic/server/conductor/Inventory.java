package dev.blkmimic.server.conductor;

import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.DiskPlan;
import dev.blkmimic.server.device.ServedDevice;
import dev.blkmimic.server.device.ServedDisk;
import dev.blkmimic.server.device.Threads;
import dev.blkmimic.spi.option.SettingException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

/** The devices that a server is to serve, in their order. The conductor changes it, and any thread may read it. */
final class Inventory {
    /** A device, in one of the three states below. */
    sealed interface Entry permits Served, Opening, Failed {
        DevicePlan plan();

        default boolean hasDisk(String name) {
            return plan().disks().stream().anyMatch(disk -> disk.name().equals(name));
        }
    }

    record Served(ServedDevice device) implements Entry {
        @Override
        public DevicePlan plan() {
            return device.plan();
        }
    }

    record Opening(DevicePlan plan, CompletableFuture<ServedDevice> device) implements Entry {
        String fault() {
            return "not served yet: its storage is slow to open or to recover";
        }
    }

    record Failed(DevicePlan plan, Throwable cause) implements Entry {
        String fault() {
            return "not served: " + Threads.reasonOf(cause)
                    + "; then run 'blkmimic disk retry', or drop it with 'blkmimic disk remove'";
        }
    }

    private final List<Entry> entries = new CopyOnWriteArrayList<>();

    List<Entry> entries() {
        return List.copyOf(entries);
    }

    <T extends Entry> List<T> entries(Class<T> state) {
        return entries.stream().filter(state::isInstance).map(state::cast).toList();
    }

    List<ServedDevice> devices() {
        return entries(Served.class).stream().map(Served::device).toList();
    }

    List<ServedDisk> disks() {
        return devices().stream().flatMap(device -> device.disks().stream()).toList();
    }

    List<DevicePlan> plans() {
        return entries.stream().map(Entry::plan).toList();
    }

    List<String> names() {
        return plans().stream()
                .flatMap(plan -> plan.disks().stream())
                .map(DiskPlan::name)
                .toList();
    }

    /** The name of a disk, for which the empty one may stand if there is only one. */
    String resolve(String name) {
        List<String> names = names();
        if (names.isEmpty()) {
            throw new SettingException("there is no disk; add one with 'blkmimic disk add'");
        } else if (name.isEmpty() ? names.size() > 1 : !names.contains(name)) {
            throw new SettingException((name.isEmpty() ? "there are several disks" : "there is no disk '" + name + "'")
                    + "; name one of " + String.join(", ", names));
        }
        return name.isEmpty() ? names.get(0) : name;
    }

    /** The device of a disk, served or not. */
    Entry entryOf(String disk) {
        String name = resolve(disk);
        return entries.stream().filter(entry -> entry.hasDisk(name)).findFirst().orElseThrow(() -> gone(name));
    }

    /** A disk that is served. */
    ServedDisk find(String disk) {
        String name = resolve(disk);
        return served(entryOf(name)).disks().stream()
                .filter(each -> each.name().equals(name))
                .findFirst()
                .orElseThrow(() -> gone(name));
    }

    /** An entry's device. It fails with the reason if that is not served. */
    static ServedDevice served(Entry entry) {
        if (entry instanceof Served served) {
            return served.device;
        }
        throw new SettingException(entry.plan().source() + " is " + faultOf(entry));
    }

    /** Why a device that is not served is not. */
    static String faultOf(Entry entry) {
        return entry instanceof Failed failed ? failed.fault() : ((Opening) entry).fault();
    }

    boolean contains(Entry entry) {
        return entries.contains(entry);
    }

    void add(Entry entry) {
        entries.add(entry);
    }

    void replace(Entry old, Entry next) {
        entries.set(entries.indexOf(old), next);
    }

    void remove(Entry entry) {
        entries.remove(entry);
    }

    private static SettingException gone(String name) {
        return new SettingException("the disk '" + name + "' has just been removed");
    }
}
