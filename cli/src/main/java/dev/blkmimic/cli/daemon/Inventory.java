package dev.blkmimic.cli.daemon;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.cli.config.DevicePlan;
import dev.blkmimic.cli.config.DiskPlan;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.cli.config.Settings;
import dev.blkmimic.shim.FrontEnds;
import dev.blkmimic.shim.nbd.Exports;
import dev.blkmimic.shim.nbd.NbdConnections;
import dev.blkmimic.shim.nbd.NbdServer;
import dev.blkmimic.shim.vhost.VhostServer;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.option.SettingException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The devices and disks in service, and their ties to the loop and the front ends. It belongs to the loop's thread. */
public final class Inventory implements Closeable {
    /** A disk and the device that it is on. */
    public record Entry(ServedDevice device, Disk disk) {
        public DiskPlan plan() {
            return device.plan().disk(disk.name());
        }
    }

    private final EventLoop loop;
    private final List<ServedDevice> devices = new ArrayList<>();
    private final List<UnservedDevice> unserved = new ArrayList<>();
    private final List<EngineObserver> observers = new ArrayList<>();
    private final Map<Disk, VhostServer> vhostServers = new HashMap<>();
    private final Exports exports = new Exports();
    private final FrontEnds frontEnds = new FrontEnds();
    private final DutyCycle output = frontEnds.output();
    private final Map<String, String> serials = new HashMap<>();
    private @Nullable NbdConnections nbd;

    Inventory(EventLoop loop) {
        this.loop = loop;
        loop.add(frontEnds.input());
        loop.add(output);
    }

    public List<ServedDevice> devices() {
        return Collections.unmodifiableList(devices);
    }

    public List<Entry> disks() {
        return devices.stream()
                .flatMap(device -> device.dispatcher().disks().stream().map(disk -> new Entry(device, disk)))
                .toList();
    }

    /** The disk with that name, which may be empty if there is only one. */
    public Entry find(String name) {
        List<Entry> disks = disks();
        Optional<UnservedDevice> absent = findUnserved(name);
        if (absent.isPresent()) {
            throw new SettingException(
                    absent.get().plan().source() + " is " + absent.get().fault());
        } else if (disks.isEmpty() && unserved.isEmpty()) {
            throw new SettingException("there is no disk; add one with 'blkmimic disk add'");
        }
        return disks.stream()
                .filter(entry ->
                        name.isEmpty() ? names().size() == 1 : entry.disk.name().equals(name))
                .findFirst()
                .orElseThrow(() -> new SettingException(
                        (name.isEmpty() ? "there are several disks" : "there is no disk '" + name + "'")
                                + "; name one of "
                                + String.join(", ", names())));
    }

    List<UnservedDevice> unserved() {
        return List.copyOf(unserved);
    }

    /** The device that could not be opened and has that disk. The name may be empty if there is only one disk. */
    Optional<UnservedDevice> findUnserved(String name) {
        return unserved.stream()
                .filter(device -> name.isEmpty() ? names().size() == 1 : device.hasDisk(name))
                .findFirst();
    }

    void addUnserved(UnservedDevice device) {
        unserved.add(device);
        device.plan()
                .disks()
                .forEach(disk -> exports.setAbsence(disk.name(), "the disk is out of service; see 'blkmimic status'"));
    }

    void removeUnserved(UnservedDevice device) {
        unserved.remove(device);
        device.plan().disks().forEach(disk -> exports.setAbsence(disk.name(), null));
    }

    /** Sets the virtio serial number of a disk that is about to be added. */
    void setSerial(String disk, String serial) {
        serials.put(disk, serial);
    }

    private List<String> names() {
        return plans().stream()
                .flatMap(plan -> plan.disks().stream())
                .map(DiskPlan::name)
                .toList();
    }

    public FrontEnds frontEnds() {
        return frontEnds;
    }

    /** Call it before any disk is added. */
    void serveNbd(NbdServer server) {
        nbd = server.connectionsOn(loop);
        frontEnds.add(nbd);
    }

    Exports exports() {
        return exports;
    }

    List<DevicePlan> plans() {
        return Stream.concat(
                        devices.stream().map(ServedDevice::plan),
                        unserved.stream().map(UnservedDevice::plan))
                .toList();
    }

    /** Shows an observer the traffic of every device, now and to come. */
    void observe(EngineObserver observer) {
        observers.add(observer);
        devices.forEach(device -> device.dispatcher().observe(observer));
    }

    /** Takes over a device and offers its disks to guests. After a failure it is closed. */
    void add(ServedDevice device) throws IOException {
        devices.add(device);
        observers.forEach(device.dispatcher()::observe);
        loop.remove(output);
        device.dispatcher().setWaker(() -> loop.execute(() -> {}));
        loop.add(device.dispatcher());
        loop.add(output);
        try {
            for (Disk disk : device.dispatcher().disks()) {
                offer(new Entry(device, disk));
            }
        } catch (IOException | RuntimeException e) {
            device.dispatcher().disks().forEach(this::withdraw);
            device.dispatcher().disks().forEach(this::dropFrontEnd);
            remove(device);
            throw e;
        }
    }

    /** Adds a disk to a device that is in service. */
    void add(ServedDevice device, DiskPlan plan) throws IOException {
        Entry entry = new Entry(device, device.addDisk(plan));
        try {
            offer(entry);
        } catch (IOException | RuntimeException e) {
            device.removeDisk(entry.disk);
            throw e;
        }
    }

    /** Takes no more guests or requests for a disk. Its connections close once their requests are answered. */
    void withdraw(Disk disk) {
        exports.remove(disk);
        frontEnds.stop(disk);
    }

    /** Forgets a disk that has been withdrawn and has no request left. */
    void remove(Entry entry) {
        dropFrontEnd(entry.disk);
        entry.device.removeDisk(entry.disk);
    }

    /** Closes a device that is idle. */
    void remove(ServedDevice device) throws IOException {
        devices.remove(device);
        loop.remove(device.dispatcher());
        device.close();
    }

    @Override
    public void close() throws IOException {
        if (devices.isEmpty()) {
            frontEnds.close();
            return;
        }
        try {
            remove(devices.get(devices.size() - 1));
        } finally {
            close();
        }
    }

    private void offer(Entry entry) throws IOException {
        Settings settings = entry.plan().settings();
        for (Path socket : settings.all(Keys.VHOST_USER)) {
            VhostServer server = new VhostServer(
                    loop,
                    entry.disk,
                    Listener.open(new Endpoint.Unix(socket)),
                    requireNonNull(serials.get(entry.disk.name())));
            vhostServers.put(entry.disk, server);
            frontEnds.add(server);
        }
        if (settings.get(Keys.EXPORT)) {
            exports.add(entry.disk, requireNonNull(nbd));
        }
        frontEnds.announce(entry.disk);
    }

    private void dropFrontEnd(Disk disk) {
        VhostServer server = vhostServers.remove(disk);
        if (server != null) {
            frontEnds.remove(server);
        }
    }
}
