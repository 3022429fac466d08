package dev.blkmimic.guest;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;

/** Debian's kernel, its modules and a static busybox, unpacked under one root. */
public record LinuxImage(Path root, String release) {
    private static final String ENTRY = "linux-1";
    private static final String KERNEL_PACKAGE = "linux-image-amd64";

    /** Downloads the packages unless the cache has them. */
    public static LinuxImage from(ImageCache cache) throws IOException {
        Path root = cache.entry(ENTRY, LinuxImage::unpack);
        return new LinuxImage(root, releaseIn(root));
    }

    public static boolean isIn(ImageCache cache) {
        return Files.isDirectory(cache.folder().resolve(ENTRY));
    }

    public Path kernel() {
        return root.resolve("boot/vmlinuz-" + release);
    }

    public Path busybox() {
        Path merged = root.resolve("usr/bin/busybox");
        return Files.exists(merged) ? merged : root.resolve("bin/busybox");
    }

    /** The files of these modules and of all they need, in the order to load them. */
    public List<Path> moduleFiles(Collection<String> modules) throws IOException {
        // An empty configuration keeps the host's blacklists and options out.
        List<String> command = new ArrayList<>(List.of(
                "modprobe",
                "--config",
                "/dev/null",
                "--dirname",
                root.toString(),
                "--set-version",
                release,
                "--show-depends",
                "--all"));
        command.addAll(modules);
        return HostTools.run(root, command)
                .lines()
                .filter(line -> line.startsWith("insmod "))
                // Options from the host kernel's command line may follow the path.
                .map(line -> line.substring("insmod ".length()).replaceFirst("(\\.ko(\\.\\w+)?) [^/]*$", "$1"))
                .distinct()
                .map(Path::of)
                .toList();
    }

    private static void unpack(Path root) throws IOException {
        List<String> packages = new ArrayList<>(DebianPackages.dependencies(KERNEL_PACKAGE));
        packages.add("busybox-static");
        DebianPackages.unpack(root, packages);
        if (!Files.exists(root.resolve("lib"))) {
            Files.createSymbolicLink(root.resolve("lib"), Path.of("usr/lib"));
        }
        HostTools.run(root, List.of("depmod", "--basedir", root.toString(), releaseIn(root)));
    }

    private static String releaseIn(Path root) throws IOException {
        try (Stream<Path> releases = Files.list(root.resolve("lib/modules"))) {
            return releases.findFirst()
                    .orElseThrow(() -> new IOException(root + " holds no kernel; delete it to download one again"))
                    .getFileName()
                    .toString();
        }
    }
}
