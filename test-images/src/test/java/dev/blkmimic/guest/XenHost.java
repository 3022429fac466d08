package dev.blkmimic.guest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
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

            var domu = new GuestSpec(script(name + "-domu.sh")).load("xen-blkfront", "crc32c_generic", "ext4");
            for (String program : guestPrograms) {
                domu.program(Path.of(program));
            }
            Path shared = Files.createDirectory(scratch.resolve("shared"));
            Initramfs.write(shared.resolve("initramfs"), LinuxImage.from(TestCache.IMAGES), domu);

            archiveClasses(scratch, shared.resolve("classes.jsa"));

            // The archive holds only where the jars have the same paths.
            Path checkout = Blkmimic.checkout().toRealPath();
            String launcher = "blkmimic='" + checkout.resolve("bin/blkmimic") + "'\n";
            Path java = Path.of(System.getProperty("java.home"));
            GuestSpec dom0 = XenImage.from(TestCache.IMAGES)
                    .dom0(launcher + script("xen-host.sh") + script(name + "-dom0.sh"))
                    .share(shared, "/domu")
                    .share(checkout, checkout.toString())
                    .share(java, "/java")
                    .limit(Duration.ofMinutes(25));
            // Debian's JDK links to its settings.
            Path settings = java.resolve("conf/security/java.security").toRealPath();
            if (settings.startsWith("/etc")) {
                Path folder = settings.getRoot().resolve(settings.subpath(0, 2));
                dom0.share(folder, folder.toString());
            }
            try (Guest guest = Guest.boot(TestCache.IMAGES, dom0)) {
                try {
                    return guest.finish();
                } catch (GuestFailure e) {
                    throw new AssertionError("dom0 had printed:\n" + guest.output(), e);
                }
            }
        }
    }

    /** Has the host parse and verify the classes of a daemon, which would take the emulated CPU long each time. */
    private static void archiveClasses(Scratch scratch, Path archive) {
        Tool serve = Blkmimic.command(scratch, "serve", "--size", "1M")
                .env("BLKMIMIC_JAVA_OPTS", "-XX:ArchiveClassesAtExit=" + archive);
        try (var daemon = Daemon.start(scratch, serve)) {
            daemon.status();
            daemon.stop();
        }
    }

    private static String script(String name) throws IOException {
        try (InputStream text = requireNonNull(XenHost.class.getResourceAsStream(name))) {
            return new String(text.readAllBytes(), UTF_8);
        }
    }
}
