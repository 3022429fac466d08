package dev.blkmimic.guest;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** How QEMU runs the guest's CPU. */
public enum Accelerator {
    KVM("-accel", "kvm", "-cpu", "host"),
    EMULATION("-accel", "tcg");

    /** Working KVM needs a second or two. A wrong verdict on a busy host costs only speed. */
    private static final Duration TRIAL_LIMIT = Duration.ofSeconds(10);

    private final String arguments;

    Accelerator(String... arguments) {
        this.arguments = String.join(" ", arguments);
    }

    /** KVM if a trial guest boots with it: under nested virtualization it can exist and still hang. */
    public static Accelerator best(ImageCache cache) throws IOException {
        if (!Files.isWritable(Path.of("/dev/kvm"))) {
            return EMULATION;
        }
        LinuxImage linux = LinuxImage.from(cache);
        // The verdict holds until the host boots again.
        String bootId =
                Files.readAllLines(Path.of("/proc/sys/kernel/random/boot_id")).get(0);
        Path verdict = cache.entry("kvm-trial-" + bootId, folder -> trial(linux, folder));
        return Files.exists(verdict.resolve("passed")) ? KVM : EMULATION;
    }

    List<String> qemuArguments() {
        return List.of(arguments.split(" "));
    }

    private static void trial(LinuxImage linux, Path verdict) throws IOException {
        // A guest that cannot even be started says nothing about KVM, so that failure is not recorded.
        try (Guest guest = Guest.boot(linux, KVM, new GuestSpec("true").limit(TRIAL_LIMIT))) {
            try {
                Files.writeString(verdict.resolve("passed"), guest.finish());
            } catch (InterruptedIOException e) {
                throw e;
            } catch (IOException e) {
                Files.writeString(verdict.resolve("failed"), e.getMessage() + "\n");
            }
        }
    }
}
