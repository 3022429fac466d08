package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.option.SettingException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;

/** The disks of one device, each within it and apart from every other. */
final class DiskTable {
    private final List<Disk> disks = new ArrayList<>();
    private final List<Room> rooms;

    DiskTable(Room... rooms) {
        this.rooms = List.of(rooms);
    }

    List<Disk> all() {
        return Collections.unmodifiableList(disks);
    }

    int freeNumber() {
        BitSet taken = new BitSet();
        disks.forEach(disk -> taken.set(disk.number()));
        return taken.nextClearBit(0);
    }

    void add(Disk disk, long deviceBytes) {
        if (disks.size() == EngineSettings.MAX_DISKS) {
            throw new SettingException("a device may have " + EngineSettings.MAX_DISKS + " disks at most");
        }
        resize(disk, disk.sizeBytes(), deviceBytes);
        disks.add(disk);
        rooms.forEach(room -> room.divideAmong(disks.size()));
    }

    void remove(Disk disk) {
        disks.remove(disk);
        rooms.forEach(room -> room.divideAmong(disks.size()));
    }

    void resize(Disk disk, long sizeBytes, long deviceBytes) {
        long startBytes = disk.startBytes();
        if (startBytes < 0 || sizeBytes < 0 || sizeBytes > deviceBytes - startBytes) {
            throw new SettingException(
                    "disk " + disk.name() + " reaches beyond its device, which has " + deviceBytes + " bytes");
        }
        for (Disk other : disks) {
            if (other != disk
                    && !other.isView()
                    && !disk.isView()
                    && startBytes < other.startBytes() + other.sizeBytes()
                    && other.startBytes() < startBytes + sizeBytes) {
                throw new SettingException(
                        "disks " + other.name() + " and " + disk.name() + " overlap; give each its own range");
            }
        }
        disk.resize(sizeBytes);
    }
}
