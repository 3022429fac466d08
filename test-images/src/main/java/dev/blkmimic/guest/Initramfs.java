package dev.blkmimic.guest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;

/** A guest's whole root file system: busybox, kernel modules, the script, and the {@code init} that runs it. */
public final class Initramfs {
    private Initramfs() {}

    /** Writes the archive for a guest. */
    public static void write(Path archive, LinuxImage linux, GuestSpec spec) throws IOException {
        try (var root = new WorkFolder()) {
            for (String folder :
                    List.of("busybox", "dev", "etc", "mnt", "modules", "proc", "run", "sys", "tmp", "usr/bin", "var")) {
                Files.createDirectories(root.resolve(folder));
            }
            // The host's programs, if its /usr is mounted, look for their loader and libraries through these.
            for (String link : List.of("bin", "sbin", "lib", "lib64")) {
                Files.createSymbolicLink(root.resolve(link), Path.of("usr", link));
            }
            Files.copy(linux.busybox(), root.resolve("busybox/busybox"));
            Files.createSymbolicLink(root.resolve("busybox/sh"), Path.of("busybox"));
            Files.createSymbolicLink(root.resolve("usr/bin/sh"), Path.of("/busybox/busybox"));

            int position = 0;
            for (Path module : linux.moduleFiles(spec.modules())) {
                String name = String.format(Locale.ROOT, "modules/%03d-%s", position++, module.getFileName());
                Files.copy(module, root.resolve(name));
            }
            for (Map.Entry<String, Path> file : spec.files().entrySet()) {
                Path target = root.resolve("./" + file.getKey());
                Files.createDirectories(target.getParent());
                HostTools.run(root.path(), List.of("cp", "-RHT", file.getValue().toString(), target.toString()));
            }
            Files.writeString(root.resolve("script"), spec.script());
            Files.write(root.resolve("shares"), spec.shares());
            Files.writeString(root.resolve("init"), resource("init.sh"));
            Files.setPosixFilePermissions(root.resolve("init"), PosixFilePermissions.fromString("rwxr-xr-x"));

            String pack = "find . -print0 | cpio --null --create --format=newc --owner=0:0 --quiet >\"$1\"";
            HostTools.run(
                    root.path(),
                    List.of("sh", "-c", pack, "sh", archive.toAbsolutePath().toString()));
        }
    }

    static String resource(String name) throws IOException {
        try (InputStream text = Objects.requireNonNull(Initramfs.class.getResourceAsStream(name))) {
            return new String(text.readAllBytes(), UTF_8);
        }
    }
}
