package dev.blkmimic.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/** A Ceph cluster of one monitor and one OSD, on loopback and in memory, with a pool called {@code vms}. */
public final class CephCluster implements AutoCloseable {
    private final List<Running> daemons = new ArrayList<>();
    private final Path conf;

    public CephCluster(Scratch scratch) throws IOException {
        Path folder = Files.createDirectory(scratch.resolve("ceph"));
        String fsid = UUID.randomUUID().toString();
        String monitor = "[v2:127.0.0.1:" + Nbdkit.freePort() + "]";
        conf = Files.writeString(folder.resolve("ceph.conf"), """
                [global]
                fsid = %s
                mon host = %s
                public addr = 127.0.0.1
                cluster addr = 127.0.0.1
                auth cluster required = none
                auth service required = none
                auth client required = none
                ms mon client mode = crc
                osd pool default size = 1
                osd objectstore = memstore
                osd crush chooseleaf type = 0
                osd class update on start = false
                mon data avail crit = 0
                mon data = %3$s/mon
                osd data = %3$s/osd
                run dir = %3$s
                crash dir = %3$s
                keyring = %3$s/keyring
                admin socket =
                log file = %3$s/$name.log
                mon cluster log file = %3$s/cluster.log
                """.formatted(fsid, monitor, folder));
        try {
            Tool.of(
                            "monmaptool",
                            "--conf",
                            conf,
                            "--create",
                            "--fsid",
                            fsid,
                            "--addv",
                            "a",
                            monitor,
                            folder.resolve("map"))
                    .succeed();
            tool("ceph-mon", "-i", "a", "--mkfs", "--monmap", folder.resolve("map"))
                    .succeed();
            daemons.add(tool("ceph-mon", "-i", "a", "-f").start());
            tool("ceph", "osd", "create").succeed();
            Files.createDirectory(folder.resolve("osd"));
            tool("ceph-osd", "-i", 0, "--mkfs").succeed();
            daemons.add(tool("ceph-osd", "-i", 0, "-f").start());
            tool("ceph", "osd", "pool", "create", "vms", 8).succeed();
            tool("rbd", "pool", "init", "vms").succeed();
        } catch (AssertionError | IOException e) {
            close();
            throw e;
        }
    }

    /** The file that names this cluster, and no other. */
    public Path conf() {
        return conf;
    }

    /** One of Ceph's own programs, pointed at this cluster. */
    public Tool tool(String program, Object... arguments) {
        return Tool.of(program, "--conf", conf).withoutEnv("CEPH_ARGS").with(arguments);
    }

    @Override
    public void close() {
        daemons.forEach(Running::close);
    }
}
