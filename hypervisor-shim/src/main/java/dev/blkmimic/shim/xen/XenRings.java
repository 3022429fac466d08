package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.shim.FrontEnd;
import dev.blkmimic.shim.Mailbox;
import dev.blkmimic.spi.Clock;
import java.util.ArrayList;
import java.util.List;

/** The rings of the Xen guests of one device's disks. It belongs to the device's thread, and gets them from the XenBus thread. */
public final class XenRings implements FrontEnd {
    private final List<Connection> active = new ArrayList<>();
    private final EventLoop loop;
    private final Mailbox mailbox;
    private final XenDisks disks;
    private final Runnable disksChanged;

    XenRings(EventLoop loop, XenDisks disks, Runnable disksChanged) {
        this.loop = loop;
        this.disks = disks;
        this.disksChanged = disksChanged;
        mailbox = new Mailbox(loop);
    }

    /** Lets a disk be attached under its name. */
    @Override
    public void add(Disk disk) {
        disks.add(disk, this);
        disksChanged.run();
    }

    @Override
    public int receive(long nowNanos) {
        int count = 0;
        for (int i = 0; i < active.size(); i++) {
            count += active.get(i).take(nowNanos);
        }
        return count;
    }

    @Override
    public int send() {
        int count = 0;
        for (int i = active.size() - 1; i >= 0; i--) {
            count += active.get(i).answer();
            if (active.get(i).isOver()) {
                active.remove(i).close();
            }
        }
        return count;
    }

    @Override
    public long prepareToSleep() {
        boolean quiet = true;
        for (int i = 0; i < active.size(); i++) {
            quiet &= active.get(i).prepareToSleep();
        }
        return quiet ? Clock.NEVER : 0;
    }

    @Override
    public int connections() {
        return active.size();
    }

    @Override
    public int connections(Disk disk) {
        return (int) active.stream().filter(each -> each.disk() == disk).count();
    }

    @Override
    public void resized(Disk disk) {
        disksChanged.run();
    }

    @Override
    public void stop(Disk disk) {
        disks.remove(disk, this);
        active.stream().filter(each -> each.disk() == disk).forEach(Connection::stop);
    }

    @Override
    public void stop() {
        disks.removeAll(this);
        active.forEach(Connection::stop);
    }

    @Override
    public void close() {
        stop();
        mailbox.close();
        active.forEach(Connection::close);
        active.clear();
    }

    EventLoop loop() {
        return loop;
    }

    /** Takes over a connection from the XenBus thread. It ends at once if its disk is withdrawn on the way. */
    void adopt(Connection connection) {
        mailbox.post(
                () -> {
                    active.add(connection);
                    connection.start();
                    if (!disks.contains(connection.disk())) {
                        connection.stop();
                    }
                },
                connection::release);
    }

    /** Stops a connection, from the XenBus thread. */
    void dismiss(Connection connection) {
        mailbox.post(connection::stop, () -> {});
    }
}
