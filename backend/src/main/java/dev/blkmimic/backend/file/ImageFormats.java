package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Recognises files that are not raw disks: other image formats, compressed files, archives and failed downloads. Served
 * as raw, one would show a guest its container, and the first write would ruin it.
 *
 * <p>A raw disk may start with any bytes, and an encrypted one with random bytes. So each signature includes the fields
 * after the magic number that have few valid values. File systems, ISO images and LUKS volumes are raw disks.
 */
final class ImageFormats {
    private static final int SECTOR_BYTES = 512;

    /**
     * @param what the kind of file, with its article
     * @param signature matches the start of a sector, read as ISO 8859-1
     */
    private record Format(String what, String cure, Pattern signature) {
        Format(String what, String cure, String signature) {
            this(what, cure, Pattern.compile(signature, Pattern.DOTALL));
        }
    }

    private static final Format VHD = qemuImage("a VHD", "vpc", "conectix");

    /** By the first sector. The first match counts. */
    private static final List<Format> HEADERS = List.of(
            qemuImage("a qcow (version 1)", "qcow", "QFI\\xfb\\x00{3}\\x01"),
            qemuImage("a qcow2", "qcow2", "QFI\\xfb"),
            qemuImage("a QED", "qed", "QED\\x00"),
            qemuImage("a VMDK", "vmdk", "KDMV|COWD|# Disk DescriptorFile|\\xbe\\xba\\xfe\\xca\\x00{4}"),
            qemuImage("a VHDX", "vhdx", "vhdxfile"),
            qemuImage("a VDI", "vdi", ".{64}\\x7f\\x10\\xda\\xbe"),
            qemuImage("a Parallels", "parallels", "WithoutFreeSpace|WithouFreSpacExt"),
            qemuImage("a Bochs", "bochs", "Bochs Virtual HD Image"),
            qemuImage("a cloop", "cloop", "#!/bin/sh\\n#V\\d\\.\\d Format\\n"),
            VHD,
            image("an Android sparse", "simg2img", "\\x3a\\xff\\x26\\xed\\x01\\x00"),
            image("an EWF (EnCase)", "ewfexport -f raw", "[EL]VF\\x09\\r\\n\\xff\\x00|(EVF|LEF)2\\r\\n\\x81\\x00"),
            image("an Apple sparse or encrypted", "hdiutil convert -format UDTO", "sprs\\x00{3}\\x03|encrcdsa"),
            image("a Partclone", "partclone.restore --restore_raw_file", "partclone-image"),
            image("an ntfsclone", "ntfsclone --restore-image", "\\x00ntfsclone-image"),
            new Format(
                    "a WIM archive of Windows files",
                    "apply it to a formatted disk (wimlib-imagex apply) and serve that",
                    "(MSWIM|WLPWM)\\x00{3}"),
            compressed("zstd", "zstd -d", "\\x28\\xb5\\x2f\\xfd"),
            // pzstd starts with a skippable frame. LZ4 has the same frames, but its tools do not start with one.
            compressed("zstd", "zstd -d", "[\\x50-\\x5f]\\x2a\\x4d\\x18...\\x00"),
            compressed("gzip", "gzip -d", "\\x1f\\x8b\\x08[\\x00-\\x1f].{4}[\\x00\\x02\\x04]"),
            compressed("xz", "xz -d", "\\xfd7zXZ\\x00"),
            // The usual properties, a dictionary of whole 4 KiB, a length or "unknown", and the range coder's first
            // byte.
            compressed("lzma", "xz -d --format=lzma", "\\x5d\\x00(?!\\x00{3}).{3}(\\xff{8}|.{6}\\x00{2})\\x00"),
            compressed("bzip2", "bzip2 -d", "BZh[1-9](1AY&SY|\\x17rE8P\\x90)"),
            compressed("lz4", "lz4 -d", "\\x04\\x22\\x4d\\x18[\\x40-\\x7f]|\\x02\\x21\\x4c\\x18...\\x00"),
            compressed("lzop", "lzop -d", "\\x89LZO\\x00\\r\\n\\x1a\\n"),
            compressed("lzip", "lzip -d", "LZIP[\\x00\\x01]"),
            archive("a zip", "unzip", "(PK\\x07\\x08|PK00)?PK\\x03\\x04.\\x00|PK\\x05\\x06\\x00{4}"),
            archive("a 7z", "7z x", "7z\\xbc\\xaf\\x27\\x1c"),
            archive("a RAR", "unrar x", "Rar!\\x1a\\x07[\\x00\\x01]"),
            // The oldest tar has no magic number, only its octal fields: mode, owner, group, size, time and checksum.
            archive(
                    "a tar or OVA",
                    "tar -xSf",
                    ".{257}ustar(\\x00| {2}\\x00)|.{100}([0-7 ]{7}\\x00){3}([0-7 ]{11}[ \\x00]){2}[0-7 ]{6}\\x00 "),
            archive(
                    "a cpio",
                    "cpio -i",
                    "07070[127]\\p{XDigit}{70}|\\xc7\\x71.{18}[^\\x00]\\x00.{4}[^\\x00-\\x1f]+\\x00"),
            archive("a Proxmox VMA", "vma extract", "VMA\\x00\\x00{3}\\x01"),
            archive("an ar or Debian", "ar x", "!<arch>\\n"),
            archive("a cabinet", "cabextract", "MSCF\\x00{4}"),
            new Format(
                    "a Git LFS pointer",
                    "fetch the image itself (git lfs pull)",
                    "version https://git-lfs\\.github\\.com/spec/"),
            new Format(
                    "a web page",
                    "the download probably failed, so fetch the image again",
                    "(\\xef\\xbb\\xbf)?\\s*(?i:<!doctype html|<html[\\s>]|<head>|(404:? )?Not Found\\s*\\z)"),
            new Format(
                    "an XML document",
                    "name the disk that it describes, or fetch the image again if it is a server's error",
                    "(\\xef\\xbb\\xbf)?\\s*<\\?xml\\s"));

    /** By the last 512 bytes. A fixed-size VHD has only a footer. */
    private static final List<Format> FOOTERS =
            List.of(qemuImage("an Apple DMG", "dmg", "koly\\x00{3}\\x04\\x00\\x00\\x02\\x00"), VHD);

    /** Three bytes that random data has too often, so they count only in a file that is not whole pages. */
    private static final Format COMPRESS = compressed("compress", "uncompress", "\\x1f\\x9d[\\x89-\\x90]");

    private ImageFormats() {}

    /** Fails with advice if the file is in a known format. It must not be open with O_DIRECT yet. */
    static void requireRaw(int fd, Path path, long sizeBytes) throws IOException {
        String first = sector(fd, 0);
        String last = sizeBytes < SECTOR_BYTES ? "" : sector(fd, sizeBytes - SECTOR_BYTES);
        // Footers come first, since a DMG starts with the compressed stream of its first chunk.
        Optional<Format> found = match(FOOTERS, last)
                .or(() -> match(HEADERS, first))
                .or(() -> match(List.of(COMPRESS), first).filter(unused -> sizeBytes % NativeMemory.PAGE_BYTES != 0));
        if (found.isPresent()) {
            throw new IOException(path + " looks like " + found.get().what + ", not a raw disk; " + found.get().cure
                    + ", or pass --format raw if it really is raw");
        }
    }

    private static Optional<Format> match(List<Format> formats, String sector) {
        return formats.stream()
                .filter(format -> format.signature.matcher(sector).lookingAt())
                .findFirst();
    }

    private static Format qemuImage(String title, String qemuName, String signature) {
        return new Format(
                title + " image",
                "convert it (qemu-img convert -f " + qemuName + " -O raw), serve it through qemu-nbd",
                signature);
    }

    private static Format image(String title, String command, String signature) {
        return new Format(title + " image", "convert it (" + command + ")", signature);
    }

    private static Format compressed(String name, String command, String signature) {
        return new Format("a file packed with " + name, "unpack it (" + command + ") and serve the result", signature);
    }

    private static Format archive(String title, String command, String signature) {
        return new Format(title + " archive", "extract the disk from it (" + command + ") and serve that", signature);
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
