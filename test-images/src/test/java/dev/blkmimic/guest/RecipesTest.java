package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The recipes of {@code docs/guests.md}, taken from that page. */
class RecipesTest {
    @Test
    void theLibvirtDefinitionsValidate() throws IOException {
        try (var scratch = new Scratch()) {
            assertThat(blocks("xml")).hasSize(2);
            for (String definition : blocks("xml")) {
                assertThat(definition).contains("<reconnect ");
                // The schema of Debian 12's libvirt, 9.0, is too old for this one element.
                String known = definition.replaceFirst("<reconnect delay='\\d+'/>", "");
                Tool.of("virt-xml-validate", Files.writeString(scratch.resolve("vm1.xml"), known), "domain")
                        .succeed();
            }
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void aGuestOfEachQemuCommandWaitsForARestartAndWritesToTheDisk(int recipe) throws IOException {
        try (var scratch = new Scratch()) {
            LinuxImage linux = LinuxImage.from(TestCache.IMAGES);
            Path initramfs = scratch.resolve("initramfs");
            Initramfs.write(initramfs, linux, new GuestSpec("""
        echo booted
        read line </dev/console
        echo writing
        echo from the guest | dd of=/dev/vda conv=fsync
        """));
            Path image = scratch.sparseFile("disk.img", 1 << 20);
            String command = blocks("sh")
                    .get(recipe)
                    .strip()
                    .replace("/run/blkmimic", scratch.folder().toString());
            try (var first = serve(scratch, image);
                    Running qemu = Tool.of("sh", "-c", "exec " + command + " \"$@\"", "sh")
                            .with("-display", "none", "-nic", "none", "-no-reboot", "-serial", "stdio")
                            .with("-kernel", linux.kernel(), "-initrd", initramfs)
                            .with("-append", "console=ttyS0 quiet ports=console panic=-1 no_timer_check")
                            .start()) {
                qemu.awaitStdout("booted");
                first.stop();
                qemu.type("go");
                qemu.awaitStdout("writing");
                try (var second = serve(scratch, image)) {
                    qemu.awaitExit().expectExit(0);
                    second.stop();
                }
            }
            assertThat(Files.readString(image)).startsWith("from the guest\n");
        }
    }

    private static Daemon serve(Scratch scratch, Path image) {
        return Daemon.serve(
                scratch,
                image,
                "--vhost-user",
                scratch.resolve("vm1.sock"),
                "--nbd",
                "unix:" + scratch.resolve("nbd.sock"));
    }

    private static List<String> blocks(String language) throws IOException {
        return Pattern.compile("```" + language + "\n(.*?)```", Pattern.DOTALL)
                .matcher(Files.readString(Blkmimic.checkout().resolve("docs/guests.md")))
                .results()
                .map(block -> block.group(1))
                .toList();
    }
}
