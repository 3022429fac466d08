package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class GuestTest {
    @Test
    void aPanicEndsTheRunWithTheConsolesLastLines() {
        var spec = new GuestSpec("echo c > /proc/sysrq-trigger");

        assertThatThrownBy(() -> Guest.run(TestCache.IMAGES, spec))
                .hasMessageStartingWith("the guest panicked")
                .hasMessageContaining("sysrq triggered crash");
    }

    @Test
    void aGuestThatOutlastsItsLimitEndsTheRun() {
        var spec = new GuestSpec("sleep 600").limit(Duration.ofMillis(100));

        assertThatThrownBy(() -> Guest.run(TestCache.IMAGES, spec)).hasMessageContaining("did not finish within");
    }

    @Test
    void aScriptSeesItsFilesAndDisksAndStopsAtTheFirstFailure() throws IOException {
        try (var scratch = new Scratch();
                var storage = Tool.of(
                                "qemu-storage-daemon",
                                "--blockdev",
                                "null-co,node-name=null,size=2097152",
                                "--export",
                                "vhost-user-blk,id=e,node-name=null,addr.type=unix,addr.path="
                                        + scratch.resolve("vhost"),
                                "--pidfile",
                                scratch.resolve("pid"))
                        .start()) {
            storage.await("listening", () -> Files.exists(scratch.resolve("pid")));
            var spec = new GuestSpec(
                            "cat /data/note /sys/block/vda/size /sys/block/vdb/size; cat /absent; echo not reached")
                    .copy(Files.writeString(scratch.resolve("note"), "hello\n"), "/data/note")
                    .disk(new GuestDisk.Drive(
                            scratch.sparseFile("a, b.img", 1 << 20).toString()))
                    .disk(new GuestDisk.VhostUser(scratch.resolve("vhost")));

            try (Guest guest = Guest.boot(TestCache.IMAGES, spec)) {
                guest.awaitOutput("hello");

                assertThatThrownBy(guest::finish)
                        .hasMessageContaining("exit code 1")
                        .hasMessageContaining("/absent");
                assertThat(guest.output()).isEqualTo("hello\n2048\n4096\n");
            }
        }
    }
}
