package dev.blkmimic.guest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Scratch;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** Runs a scenario in the dom0 of a real Xen, where {@code bin/blkmimic} serves a paravirtual guest. */
final class XenHost {
    private XenHost() {}

    /** Runs the resource {@code NAME-dom0.sh}, whose guests run {@code NAME-domu.sh}, and returns what dom0 prints. */
    static String run(String name, String... guestPrograms) throws IOException {
        try (var scratch = new Scratch()) {
            Blkmimic.command(scratch, "--version").succeed();
            var domu = new GuestSpec(script(name + "-domu.sh")).load("xen-blkfront", "crc32c_generic", "ext4");
            for (String program : guestPrograms) {
                domu.program(Path.of(program));
            }
            Path shared = Files.createDirectory(scratch.resolve("shared"));
            Initramfs.write(shared.resolve("initramfs"), LinuxImage.from(TestCache.IMAGES), domu);

            Path java = Path.of(System.getProperty("java.home"));
            GuestSpec dom0 = XenImage.from(TestCache.IMAGES)
                    .dom0(script("xen-host.sh") + script(name + "-dom0.sh"))
                    .share(shared, "/domu")
                    .share(Blkmimic.checkout(), "/checkout")
                    .share(java, "/java")
                    .limit(Duration.ofMinutes(15));
            // Debian's JDK links to its settings.
            Path settings = java.resolve("conf/security/java.security").toRealPath();
            if (settings.startsWith("/etc")) {
                Path folder = settings.getRoot().resolve(settings.subpath(0, 2));
                dom0.share(folder, folder.toString());
            }
            return Guest.run(TestCache.IMAGES, dom0);
        }
    }

    private static String script(String name) throws IOException {
        try (InputStream text = requireNonNull(XenHost.class.getResourceAsStream(name))) {
            return new String(text.readAllBytes(), UTF_8);
        }
    }
}
