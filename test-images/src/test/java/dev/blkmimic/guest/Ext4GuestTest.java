package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class Ext4GuestTest {
    private static final int FILES = 42;
    private static final String SCRIPT = """
            mkfs.ext4 -q /dev/vda
            mount -t ext4 /dev/vda /mnt
            mkdir /mnt/files
            cd /mnt/files
            dd if=/dev/urandom of=large bs=1M count=4
            for i in $(seq 50); do head -c $((i * i * 97)) large > small$i; done
            sync
            rm small?0 small?5
            fstrim /mnt
            dd if=/dev/urandom of=large bs=4k seek=100 count=8 oflag=direct conv=notrunc,fsync
            md5sum * | tee /tmp/sums
            cd /
            umount /mnt
            echo 3 > /proc/sys/vm/drop_caches
            mount -t ext4 -o ro /dev/vda /mnt
            (cd /mnt/files && md5sum -cs /tmp/sums)
            umount /mnt
            """;

    @Test
    void filesThatAGuestWritesToExt4AreIntactOnTheHost() throws IOException {
        try (var scratch = new Scratch()) {
            Path image = scratch.sparseFile("disk.img", 128 << 20);
            String sums;
            try (var daemon = Daemon.serve(scratch, image, "--scheduler", "smtf")) {
                sums = Guest.run(
                        TestCache.IMAGES,
                        new GuestSpec(SCRIPT).hostUsr().load("ext4").disk(new GuestDisk.Drive(daemon.uri())));
                // A learner that failed would have been replaced, and the guest would not have noticed.
                assertThat(daemon.stop().stderr()).doesNotContain("WARN", "ERROR");
            }

            Tool.of("e2fsck", "-f", "-n", image).succeed();
            Tool.of("debugfs", "-R", "rdump /files .", image)
                    .in(scratch.folder())
                    .succeed();
            assertThat(sums).hasLineCount(FILES);
            Path list = Files.writeString(scratch.resolve("sums"), sums);
            Tool.of("md5sum", "--check", "--strict", list)
                    .in(scratch.resolve("files"))
                    .succeed();
        }
    }
}
