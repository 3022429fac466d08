package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.CephCluster;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The {@code ceph} plugin on a real cluster. QEMU's own RBD driver is the witness. */
class CephTest extends ProcessTest {
    @Test
    void anAddressWithoutAPoolIsRefused() {
        assertThat(blkmimic("serve", "rbd:image").run().refusal(2)).contains("rbd:POOL/IMAGE");
    }

    @Test
    @Tag("long")
    void whatFioWritesThroughTheDaemonQemuReadsFromCeph() throws IOException {
        try (var ceph = new CephCluster(scratch)) {
            String image = "rbd:vms/disk,conf=" + ceph.conf();
            String direct = "rbd:vms/disk:conf=" + ceph.conf();
            assertThat(blkmimic("serve", image).run().refusal(1)).contains("rbd:vms/disk", "--size");
            assertThat(blkmimic("serve", image.replace("vms", "none")).run().refusal(1))
                    .contains("pool none");
            try (var daemon = Daemon.serve(scratch, image, "--size", "32M")) {
                Fio.verify(daemon.uri(), 32 * MIB);
                Fio.run(
                        daemon.uri(),
                        "--rw=randwrite",
                        "--bs=4k",
                        "--iodepth=64",
                        "--offset=3M",
                        "--size=2M",
                        "--buffer_pattern=0x5a");
                blkmimic("disk", "grow", "--size", "40M").succeed();
                qemuIo(
                                daemon.uri(),
                                "write -P 7 33M 7M",
                                "write -z -u 34000001 1001",
                                "write -z 35M 64k",
                                "discard 36M 4M",
                                "flush")
                        .succeed();
                Tool.of("nbdcopy", daemon.uri(), scratch.resolve("copy")).succeed();

                assertThat(blkmimic("serve", image, "--state", scratch.resolve("other"))
                                .run()
                                .refusal(1))
                        .contains("exclusive lock");
                qemuIo(direct, "write 0 4k").run().expectExit(1);
                daemon.kill();
            }
            qemuIo(direct, "read -P 0x5a 3M 2M", "read -P 0 34000001 1001", "read -P 0 35M 64k", "read -P 7 34M 1M")
                    .with("-r")
                    .succeed();
            Tool.of("qemu-img", "compare", "-f", "raw", "-F", "raw", direct, scratch.resolve("copy"))
                    .succeed();

            // The dead daemon's lock is broken once Ceph has missed it.
            Await.until(
                    "the end of the watch",
                    () -> ceph.tool("rbd", "status", "vms/disk")
                            .succeed()
                            .stdout()
                            .contains("none"));
            try (var daemon = Daemon.serve(scratch, image)) {
                qemuIo(daemon.uri(), "read -P 0x5a 3M 2M", "write -P 1 0 4k").succeed();
                assertThat(blkmimic("plugin", "unload", "ceph").run().refusal(1))
                        .contains("uses rbd");
                daemon.stop();
            }
            qemuIo(direct, "read -P 1 0 4k", "write 0 4k").succeed();
        }
    }

    @Test
    @Tag("long")
    void aCacheThatThePoolOrTheImageTurnsOnIsRefused() throws IOException {
        try (var ceph = new CephCluster(scratch)) {
            String image = "rbd:vms/disk,conf=" + ceph.conf();
            ceph.tool("rbd", "create", "--size", "4M", "vms/disk").succeed();
            ceph.tool("rbd", "config", "pool", "set", "vms", "rbd_cache", "true")
                    .succeed();
            assertThat(ceph.tool("rbd", "--rbd_cache=false", "config", "image", "list", "vms/disk")
                            .succeed()
                            .stdout())
                    .as("the pool overrides the client")
                    .containsPattern("rbd_cache +true +pool");
            assertThat(blkmimic("serve", image).run().refusal(1)).contains("rbd config pool remove vms rbd_cache");

            ceph.tool("rbd", "config", "image", "set", "vms/disk", "rbd_cache", "true")
                    .succeed();
            assertThat(blkmimic("serve", image).run().refusal(1))
                    .contains("rbd config image remove vms/disk rbd_cache");

            ceph.tool("rbd", "config", "image", "set", "vms/disk", "rbd_cache", "false")
                    .succeed();
            try (var daemon = Daemon.serve(scratch, image)) {
                qemuIo(daemon.uri(), "write 0 4k").succeed();
                daemon.stop();
            }
        }
    }
}
