package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Recognises disk images that are not raw. Served as raw, one would show a guest its metadata, and be ruined. */
final class ImageFormats {
    private static final int SECTOR_BYTES = 512;

    /** A format, under qemu-img's name for it, with the text at a place in its first sector. */
    private record Signature(String title, String qemuName, int offset, String text) {}

    private static final Signature VHD = new Signature("VHD", "vpc", 0, "conectix");
    private static final List<Signature> SIGNATURES = List.of(
            new Signature("qcow2", "qcow2", 0, "QFI\u00fb"),
            new Signature("QED", "qed", 0, "QED\0"),
            new Signature("VMDK", "vmdk", 0, "KDMV"),
            new Signature("VMDK", "vmdk", 0, "COWD"),
            new Signature("VMDK", "vmdk", 0, "# Disk DescriptorFile"),
            new Signature("VHDX", "vhdx", 0, "vhdxfile"),
            new Signature("VDI", "vdi", 0x40, "\u007f\u0010\u00da\u00be"),
            VHD);

    private ImageFormats() {}

    /** Fails with advice if the file is in a known format. It must not be open with O_DIRECT yet. */
    static void requireRaw(int fd, Path path, long sizeBytes) throws IOException {
        String first = sector(fd, 0);
        Optional<Signature> found = SIGNATURES.stream()
                .filter(s -> first.startsWith(s.text, s.offset))
                .findFirst();
        // A fixed-size VHD has only a footer.
        if (found.isEmpty()
                && sizeBytes >= SECTOR_BYTES
                && sector(fd, sizeBytes - SECTOR_BYTES).startsWith(VHD.text)) {
            found = Optional.of(VHD);
        }
        if (found.isPresent()) {
            throw new IOException(path + " looks like a " + found.get().title
                    + " image, not a raw one; convert it (qemu-img convert -f " + found.get().qemuName
                    + " -O raw), serve it through qemu-nbd, or pass --format raw if it really is raw");
        }
    }

    private static String sector(int fd, long offset) {
        Memory memory = NativeMemory.allocate(SECTOR_BYTES);
        // An unreadable sector is no reason to refuse the rest of a disk.
        byte[] bytes = new byte[(int) Math.max(0, Linux.C.pread(fd, memory.address(), SECTOR_BYTES, offset))];
        memory.bytes().get(0, bytes);
        NativeMemory.free(memory);
        return new String(bytes, StandardCharsets.ISO_8859_1);
    }
}
