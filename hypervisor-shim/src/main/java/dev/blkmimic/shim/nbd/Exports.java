package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.spi.option.SettingException;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The disks that clients can ask for by name. A single disk also answers to the empty name. */
public final class Exports {
    private final Map<String, Disk> disks = new LinkedHashMap<>();

    public void add(Disk disk) {
        if (disks.putIfAbsent(disk.name(), disk) != null) {
            throw new SettingException("two disks are called " + disk.name() + "; give each its own name");
        }
    }

    public void remove(Disk disk) {
        disks.remove(disk.name(), disk);
    }

    Collection<Disk> all() {
        return disks.values();
    }

    @Nullable
    Disk find(String name) {
        return name.isEmpty() && disks.size() == 1 ? disks.values().iterator().next() : disks.get(name);
    }
}
