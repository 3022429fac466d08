package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Release;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** QEMU's own front end, under Linux and under firmware. */
final class VhostUserGuestTest {
    private static final String FIO = "fio --name=v --direct=1 --ioengine=libaio --iodepth=32 --rw=randwrite"
            + " --bsrange=4k-64k --verify=crc32c --verify_fatal=1 --verify_state_save=0 --output=/dev/stderr";

    private final Scratch scratch = new Scratch();
    private final Path socket = scratch.resolve("vhost");

    @AfterEach
    void clean() {
        scratch.close();
    }

    @Tag("long")
    @Test
    void aGuestWithTwoCpusKeepsExt4AndVerifiesItsWritesThroughTwentyKills() throws IOException {
        Path image = scratch.sparseFile("disk.img", 128 << 20);
        String script = """
                echo queues $(ls /sys/block/vda/mq | wc -l), serial $(cat /sys/block/vda/serial)
                mkfs.ext4 -q /dev/vda
                mount -t ext4 /dev/vda /mnt
                fallocate -l 8M /mnt/v.0.0
                fallocate -l 8M /mnt/v.1.0
                while [ "$(dd if=/dev/vdb bs=512 count=1 iflag=direct 2>/dev/null | head -c 1)" != 1 ]; do
                  %s --directory=/mnt --size=8M --numjobs=2 --cpus_allowed=0-1 --cpus_allowed_policy=split \\
                    --randrepeat=0 --loops=3
                  echo verified
                done
                fstrim /mnt
                cd /mnt && md5sum v.* && cd /
                umount /mnt
                if dmesg | grep -i 'I/O error' >&2; then exit 1; fi
                """.formatted(FIO);
        Path stopFlag = scratch.sparseFile("stop", 512);
        GuestSpec spec = new GuestSpec(script).hostUsr().load("ext4").cpus(2).limit(Duration.ofMinutes(8));
        spec.disk(new GuestDisk.VhostUser(socket)).disk(new GuestDisk.Drive(stopFlag.toString()));

        String output;
        Daemon daemon = serve(image);
        try (Guest guest = Guest.boot(TestCache.IMAGES, spec)) {
            guest.awaitOutput("verified");
            for (int kill = 0; kill < 20; kill++) {
                awaitWrites(daemon);
                daemon.kill();
                daemon = serve(image);
            }
            Files.writeString(stopFlag, "1", StandardOpenOption.WRITE);
            output = guest.finish();
            daemon.stop();
        } finally {
            daemon.close();
        }

        assertThat(output).startsWith("queues 2, serial disk.img");
        Tool.of("e2fsck", "-f", "-n", image).succeed();
        Tool.of("debugfs", "-R", "rdump /v.0.0 /v.1.0 .", image)
                .in(scratch.folder())
                .succeed();
        assertThat(output)
                .endsWith(Tool.of("md5sum", "v.0.0", "v.1.0")
                        .in(scratch.folder())
                        .succeed()
                        .stdout());
    }

    @Test
    void seaBiosRunsTheBootSector() throws IOException {
        // mov al, 0x21; out 0xf4, al: QEMU's debug port then exits with twice that value plus one.
        byte[] sector = Arrays.copyOf(new byte[] {(byte) 0xb0, 0x21, (byte) 0xe6, (byte) 0xf4}, 1 << 20);
        sector[510] = 0x55;
        sector[511] = (byte) 0xaa;
        try (var daemon = serve(Files.write(scratch.resolve("boot.img"), sector))) {
            String printed = daemon.process()
                    .stdout()
                    .lines()
                    .reduce((first, last) -> last)
                    .orElseThrow();
            Tool.of("sh", "-c", "exec " + printed + " -nodefaults -display none -device isa-debug-exit,iobase=0xf4")
                    .run()
                    .expectExit(0x43);
        }
    }

    /** QEMU keeps the features, the configuration, the number of memory slots and the in-flight log of the old daemon. */
    @Tag("long")
    @Test
    void aGuestThatRunsUnderTheLastReleaseSurvivesTheUpgrade() throws IOException {
        Path image = scratch.sparseFile("disk.img", 16 << 20);
        Path stopFlag = scratch.sparseFile("stop", 512);
        GuestSpec spec = new GuestSpec("""
        while [ "$(dd if=/dev/vdb bs=512 count=1 iflag=direct 2>/dev/null | head -c 1)" != 1 ]; do
          %s --filename=/dev/vda --randrepeat=0 --loops=3
          echo verified
        done
        device=$(basename $(readlink /sys/block/vda/device))
        echo $device >/sys/bus/virtio/drivers/virtio_blk/unbind
        echo $device >/sys/bus/virtio/drivers/virtio_blk/bind
        echo serial $(cat /sys/block/vda/serial)
        dd if=/dev/vda of=/dev/null bs=16M iflag=direct
        if dmesg | grep -i 'I/O error' >&2; then exit 1; fi
        """.formatted(FIO)).hostUsr();
        spec.disk(new GuestDisk.VhostUser(socket)).disk(new GuestDisk.Drive(stopFlag.toString()));
        try (var released = Release.serve(scratch, image, "--vhost-user", socket, "--scheduler", "sstf");
                Guest guest = Guest.boot(TestCache.IMAGES, spec)) {
            awaitWrites(released);
            released.kill();
            try (var upgraded = serve(image)) {
                awaitWrites(upgraded);
                Files.writeString(stopFlag, "1", StandardOpenOption.WRITE);
                assertThat(guest.finish()).contains("verified").endsWith("serial disk.img\n");
                upgraded.stop();
            }
        }
    }

    /** OVMF loads the file with one request. Bytes after the end of a kernel do no harm. */
    @Tag("long")
    @Test
    void ovmfBootsAFileOfMoreThan32Mebibytes() throws IOException {
        Path boot = Files.createDirectories(scratch.resolve("esp/EFI/BOOT"));
        Path kernel = Files.copy(LinuxImage.from(TestCache.IMAGES).kernel(), boot.resolve("BOOTX64.EFI"));
        Tool.of("truncate", "--size=48M", kernel).succeed();
        Path image = scratch.resolve("esp.img");
        Tool.of("qemu-img", "convert", "-O", "raw", "fat:" + scratch.resolve("esp"), image)
                .succeed();
        try (var daemon = serve(image);
                Running qemu = Tool.of("qemu-system-x86_64", "-nodefaults", "-display", "none", "-serial", "stdio")
                        .with("-m", "512M", "-object", "memory-backend-memfd,id=ram,size=512M,share=on")
                        .with("-machine", "q35,memory-backend=ram", "-bios", "/usr/share/ovmf/OVMF.fd")
                        .with(new GuestDisk.VhostUser(socket).qemuArguments("disk"))
                        .start()) {
            qemu.awaitStdout("BdsDxe: starting Boot0001");
            assertThat(daemon.process().stderr()).doesNotContain("closed the vhost-user connection");
        }
    }

    @Test
    void aGuestIsToldThatItsDiskHasGrown() throws IOException {
        GuestSpec spec = new GuestSpec("""
        echo sectors $(cat /sys/block/vda/size)
        while [ $(cat /sys/block/vda/size) = 2048 ]; do sleep 1; done
        echo sectors $(cat /sys/block/vda/size)
        echo grown | dd of=/dev/vda bs=1M seek=2 conv=fsync
        """).disk(new GuestDisk.VhostUser(socket));
        Path image = scratch.sparseFile("disk.img", 1 << 20);
        try (var daemon = serve(image);
                Guest guest = Guest.boot(TestCache.IMAGES, spec)) {
            guest.awaitOutput("sectors 2048");
            Blkmimic.command(scratch, "disk", "grow", "--size", "3M").succeed();
            assertThat(guest.finish()).contains("sectors 6144");
            daemon.stop();
        }
        assertThat(Files.readString(image).indexOf("grown")).isEqualTo(2 << 20);
    }

    private Daemon serve(Path image) {
        return Daemon.serve(scratch, image, "--vhost-user", socket, "--scheduler", "sstf");
    }

    /** Waits until the guest is writing through this daemon. */
    private static void awaitWrites(Daemon daemon) {
        Path counters = Path.of("/proc", Long.toString(daemon.process().pid()), "io");
        daemon.process().await("the guest's writes", () -> {
            try (Stream<String> lines = Files.lines(counters)) {
                return lines.anyMatch(
                        line -> line.startsWith("write_bytes: ") && Long.parseLong(line.substring(13)) > 1 << 20);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }
}
