package dev.blkmimic.guest;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.zip.GZIPInputStream;

/** Debian's Xen and its tools, with a kernel that a paravirtual guest can start from without unpacking it. */
public record XenImage(Path root) {
    private static final String SYSTEM_PACKAGE = "xen-system-amd64";
    private static final String XZ_MAGIC = "\u00fd7zXZ\0";

    /** Downloads the packages unless the cache has them. */
    public static XenImage from(ImageCache cache) throws IOException {
        LinuxImage linux = LinuxImage.from(cache);
        return new XenImage(cache.entry("xen-1-" + linux.release(), root -> unpack(root, linux)));
    }

    /**
     * A guest that is the dom0 of a Xen host, with the host's {@code /usr}. When its script starts, XenStore runs and
     * {@code xl} is on the path, and the script can call the functions of {@code dom0.sh}.
     */
    public GuestSpec dom0(String script) throws IOException {
        return new GuestSpec(Initramfs.resource("dom0.sh") + script)
                .under(root.resolve("xen"))
                .memoryMebibytes(2048)
                .hostUsr()
                .load("xen-privcmd", "xenfs", "xen-evtchn", "xen-gntdev")
                .share(root, "/xen");
    }

    private static void unpack(Path root, LinuxImage linux) throws IOException {
        String hypervisor = DebianPackages.dependencies(SYSTEM_PACKAGE).stream()
                .filter(name -> name.matches("xen-hypervisor-[\\d.]+-amd64"))
                .findFirst()
                .orElseThrow(() -> new IOException("Debian's " + SYSTEM_PACKAGE + " names no hypervisor"));
        String version = hypervisor.split("-", -1)[2];
        Set<String> packages = new TreeSet<>(List.of(hypervisor, "xen-utils-" + version, "xenstore-utils"));
        for (String name : List.of("xen-utils-" + version, "libxenmisc" + version)) {
            DebianPackages.dependencies(name).stream()
                    .filter(library -> library.matches("lib(xen|yajl|nl-|lzo).*"))
                    .forEach(packages::add);
        }
        packages.add("libxentoolcore1");
        DebianPackages.unpack(root, List.copyOf(packages));
        Files.createSymbolicLink(root.resolve("bin"), Path.of("usr/lib/xen-" + version + "/bin"));
        try (InputStream packed =
                new GZIPInputStream(Files.newInputStream(root.resolve("boot/xen-" + version + "-amd64.gz")))) {
            Files.copy(packed, root.resolve("xen"));
        }

        byte[] kernel = Files.readAllBytes(linux.kernel());
        int start = new String(kernel, StandardCharsets.ISO_8859_1).indexOf(XZ_MAGIC);
        if (start < 0) {
            throw new IOException(linux.kernel() + " is not packed with xz");
        }
        Files.write(root.resolve("vmlinux.xz"), Arrays.copyOfRange(kernel, start, kernel.length));
        HostTools.run(
                root, List.of("sh", "-c", "xz --decompress --single-stream <vmlinux.xz >vmlinux && rm vmlinux.xz"));
    }
}
