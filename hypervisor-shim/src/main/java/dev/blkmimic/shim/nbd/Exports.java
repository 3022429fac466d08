package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.spi.option.SettingException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The disks that clients can ask for by name. Any thread may use it. */
public final class Exports {
    /** At up to three bytes a character, this stays within the 4,096 bytes that NBD allows a string. */
    private static final int MAX_REASON_CHARACTERS = 1024;

    private final Map<String, Export> disks = new LinkedHashMap<>();
    private final Map<String, String> absences = new HashMap<>();
    private @Nullable Disk defaultDisk;

    /** Exports a disk, whose clients go to the front end on its device's thread. */
    public synchronized void add(Disk disk, NbdConnections connections) {
        if (disks.putIfAbsent(disk.name(), new Export(disk, connections)) != null) {
            throw new SettingException("two disks are called " + disk.name() + "; give each its own name");
        }
    }

    public synchronized void remove(Disk disk) {
        if (contains(disk)) {
            disks.remove(disk.name());
        }
    }

    /** Has the empty name stand for this disk while it is exported, or for none. */
    public synchronized void setDefault(@Nullable Disk disk) {
        defaultDisk = disk;
    }

    /** Tells clients why a name, which may be the empty one, is refused while no disk has it. Null forgets that. */
    public synchronized void setAbsence(String name, @Nullable String reason) {
        if (reason == null) {
            absences.remove(name);
        } else {
            absences.put(name, reason.substring(0, Math.min(reason.length(), MAX_REASON_CHARACTERS)));
        }
    }

    synchronized void removeAll(NbdConnections connections) {
        disks.values().removeIf(export -> export.connections() == connections);
    }

    synchronized boolean contains(Disk disk) {
        Export export = disks.get(disk.name());
        return export != null && export.disk() == disk;
    }

    synchronized List<Export> all() {
        return List.copyOf(disks.values());
    }

    synchronized @Nullable Export find(String name) {
        if (!name.isEmpty()) {
            return disks.get(name);
        }
        return defaultDisk != null && contains(defaultDisk) ? disks.get(defaultDisk.name()) : null;
    }

    /** What to tell a client for which {@link #find} found nothing. */
    synchronized String whyAbsent(String name) {
        return absences.getOrDefault(
                name, name.isEmpty() ? "there is no default export; name a disk" : "there is no disk of that name");
    }
}
