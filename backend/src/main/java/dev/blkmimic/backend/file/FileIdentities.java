package dev.blkmimic.backend.file;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.backend.linux.FileStatus;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.state.DeviceIdentity;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Asks Linux which storage an open image or block device is. */
final class FileIdentities {
    private static final int O_PATH = 0x200000;
    private static final List<String> LASTING_NAMES = List.of("wwid", "device/wwid", "dm/uuid", "md/uuid", "serial");
    private static final String BACKING_FILE = "loop/backing_file";

    private FileIdentities() {}

    /** What no renaming changes. A loop device is its backing file, from its offset on. */
    static DeviceIdentity lasting(int fd, Path path, FileStatus status) throws IOException {
        if (!status.isBlockDevice()) {
            return ofFile(fd, 0);
        }
        BlockDevice device = new BlockDevice(status);
        Optional<String> backing = device.attribute(BACKING_FILE);
        int backingFd = backing.map(file -> Linux.C.open(Linux.cString(Path.of(file)), O_PATH | Linux.O_CLOEXEC, 0))
                .orElse(-1);
        if (backingFd >= 0) {
            try {
                long partitionBytes =
                        512 * device.partitionStart().map(Long::parseLong).orElse(0L);
                return ofFile(backingFd, device.number("loop/offset") + partitionBytes);
            } finally {
                Linux.C.close(backingFd);
            }
        }
        return new DeviceIdentity(
                learningKey(path, status), "", 0, device.lastingName().isPresent() ? 0 : device.number("diskseq"));
    }

    /** The key of what is learned. Names of block devices change between boots, so a lasting one is preferred. */
    static String learningKey(Path path, FileStatus status) throws IOException {
        if (!status.isBlockDevice()) {
            return "file:" + path.toRealPath() + "#" + status.inode();
        }
        BlockDevice device = new BlockDevice(status);
        return "block:"
                + device.lastingName()
                        .or(() -> device.attribute(BACKING_FILE))
                        .orElse(path.toRealPath().toString())
                + device.partitionStart().map(start -> "@" + start).orElse("");
    }

    private static DeviceIdentity ofFile(int fd, long offsetBytes) throws IOException {
        FileStatus status = FileStatus.of(fd);
        long fileSystemId = FileStatus.fileSystemId(fd);
        return new DeviceIdentity(
                "inode:" + status.inode() + (offsetBytes == 0 ? "" : "@" + offsetBytes),
                fileSystemId == 0 ? status.hostDevice() : Long.toHexString(fileSystemId),
                status.birthNanos(),
                0);
    }

    /** A block device's folder in sysfs. */
    private record BlockDevice(Path folder) {
        BlockDevice(FileStatus status) {
            this(Path.of("/sys/dev/block", status.blockDevice()));
        }

        /** In sectors. */
        Optional<String> partitionStart() {
            return firstLine(folder.resolve("start"));
        }

        Optional<String> lastingName() {
            return LASTING_NAMES.stream()
                    .flatMap(name -> attribute(name).stream())
                    .findFirst();
        }

        /** An attribute of the whole disk. */
        Optional<String> attribute(String name) {
            return firstLine((partitionStart().isPresent() ? folder.resolve("..") : folder).resolve(name));
        }

        long number(String name) {
            return attribute(name).map(Long::parseLong).orElse(0L);
        }

        private static Optional<String> firstLine(Path file) {
            try {
                return new String(Files.readAllBytes(file), UTF_8)
                        .lines()
                        .map(String::strip)
                        .filter(line -> !line.isEmpty())
                        .findFirst();
            } catch (IOException e) {
                return Optional.empty();
            }
        }
    }
}
