package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.FileStatus;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.state.ModificationTime;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An image or a block device: opened, locked, checked, sized, and probed for what O_DIRECT needs of it. */
final class OpenFile {
    private static final Logger LOG = LoggerFactory.getLogger(OpenFile.class);
    private static final int SEEK_END = 2;
    private static final long BLKSSZGET = 0x1268;
    private static final long BLKIOOPT = 0x1279;
    private static final long BLKROGET = 0x125e;
    private static final int MAX_BLOCK_BYTES = 64 << 10;

    /** A killed daemon's locks last until the kernel has finished its I/O, so a successor tries for a while. */
    private static final int LOCK_ATTEMPTS = 40;

    private static final long LOCK_PAUSE_NANOS = 25_000_000;

    private static final Set<String> LOCAL_FILE_SYSTEMS =
            Set.of("ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "bcachefs", "overlay", "tmpfs");

    /** A kernel thread may start a write some time after it was handed over. */
    private static final long LOCAL_SLACK_MILLIS = 100;

    /** A file server sets the time by its own clock, and only when cached writes reach it. */
    private static final long REMOTE_SLACK_MILLIS = 60_000;

    final Path path;
    final int fd;
    final boolean blockDevice;
    final long sizeBytes;
    final FoundFile found;

    /** The type of an image's file system; empty for a block device, or if it is not known. */
    final String fileSystem;

    /** Equal to the {@link BasicFileAttributes#fileKey} of every path that leads to it. */
    final Object key;

    /** By how much the file's time may be later than the write that set it. */
    final long timeSlackMillis;

    final int optimalIoBytes;

    /** What offsets and lengths must be multiples of: 1 under the host's cache. */
    int blockBytes = 1;

    int memoryAlignment = 1;

    private OpenFile(Path path, int fd, FileOptions options, boolean created, FoundFile.Check check)
            throws IOException {
        this.path = path;
        this.fd = fd;
        FileStatus status = FileStatus.of(fd);
        blockDevice = status.isBlockDevice();
        if (blockDevice && !options.readOnly() && query(BLKROGET) != 0) {
            throw new IOException(path + " is a read-only device; pass --read-only");
        }
        long foundBytes = Linux.C.lseek(fd, 0, SEEK_END);
        fileSystem = blockDevice ? "" : fileSystemOf(path);
        key = Files.readAttributes(Path.of("/proc/self/fd/" + fd), BasicFileAttributes.class)
                .fileKey();
        timeSlackMillis = LOCAL_FILE_SYSTEMS.contains(fileSystem) ? LOCAL_SLACK_MILLIS : REMOTE_SLACK_MILLIS;
        found = new FoundFile(
                FileIdentities.lasting(fd, path, status),
                FileIdentities.learningKey(path, status),
                foundBytes,
                created,
                blockDevice
                        ? Optional.empty()
                        : Optional.of(new ModificationTime(status.modifiedMillis(), timeSlackMillis)));
        if (!check.approve(found) && !options.raw()) {
            ImageFormats.requireRaw(fd, path, foundBytes);
        }
        sizeBytes = resize(foundBytes, options);
        optimalIoBytes = blockDevice ? query(BLKIOOPT) : 0;
        if (options.direct()) {
            goDirect(status);
        }
    }

    static OpenFile open(Path path, FileOptions options, FoundFile.Check check) throws IOException {
        boolean create =
                options.sizeBytes() > 0 && !options.readOnly() && !Files.exists(path, LinkOption.NOFOLLOW_LINKS);
        Path parent = path.toAbsolutePath().getParent();
        if (create && parent != null && !Files.isDirectory(parent)) {
            throw new IOException("cannot create " + path + ": make the folder " + parent + " first");
        }
        if (create) {
            Files.createFile(path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        }
        int fd = openLocked(path, options.readOnly());
        try {
            OpenFile file = new OpenFile(path, fd, options, create, check);
            if (create) {
                // Or a flushed write could be lost with the name of its file.
                RecordFile.syncFolderOf(path);
                LOG.info(
                        "created {}, an empty image of {}",
                        Text.oneLine(path.toString()),
                        Units.formatSize(file.sizeBytes));
            }
            return file;
        } catch (IOException e) {
            Linux.C.close(fd);
            if (create) {
                Files.deleteIfExists(path);
            }
            throw e;
        }
    }

    private static int openLocked(Path path, boolean readOnly) throws IOException {
        int type;
        try {
            type = (Integer) Files.getAttribute(path, "unix:mode") & FileStatus.TYPE_MASK;
        } catch (NoSuchFileException e) {
            throw new IOException(path + " does not exist; check the path, or pass --size to create it", e);
        }
        if (type != FileStatus.TYPE_REGULAR && type != FileStatus.TYPE_BLOCK) {
            throw new IOException(path + " is neither a file nor a block device"
                    + (type == FileStatus.TYPE_SOCKET
                            ? "; for an NBD server write nbd+unix:///?socket=PATH"
                            : "; name a raw image or a disk"));
        }
        // On a block device, O_EXCL fails if it is mounted or claimed by the kernel.
        int access = readOnly ? Linux.O_RDONLY : Linux.O_RDWR | (type == FileStatus.TYPE_BLOCK ? Linux.O_EXCL : 0);
        for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
            int fd = (int) Linux.resultOrErrno(Linux.C.open(Linux.cString(path), access | Linux.O_CLOEXEC, 0));
            if (fd >= 0 && ImageLocks.tryLock(fd, readOnly)) {
                return fd;
            } else if (fd >= 0) {
                Linux.C.close(fd);
            } else if (fd != -Linux.EBUSY) {
                ErrnoException failure = new ErrnoException("open " + path, -fd);
                throw !readOnly && Files.isReadable(path)
                        ? failure.advising("pass --read-only to serve it unchanged")
                        : failure;
            }
            LockSupport.parkNanos(LOCK_PAUSE_NANOS);
        }
        throw new IOException(path
                + " is in use: it is mounted, or locked by another process such as QEMU or blkmimic; stop that first");
    }

    private long resize(long foundBytes, FileOptions options) throws IOException {
        long wanted = options.sizeBytes();
        if (wanted == 0 && foundBytes <= 0) {
            throw new IOException(path + " is empty; pass --size to give it a size");
        }
        if (wanted == 0 || wanted == foundBytes || ImageSizes.wholeSectors(wanted) == foundBytes) {
            return foundBytes;
        }
        if (wanted < foundBytes || blockDevice || options.readOnly()) {
            throw new IOException(path + " has " + foundBytes + " bytes, and --size " + wanted
                    + (wanted < foundBytes ? " would shrink it" : " cannot grow it") + "; leave --size out");
        }
        long rounded = ImageSizes.wholeSectors(wanted);
        if (Linux.C.ftruncate(fd, rounded) < 0) {
            int errno = Linux.errno();
            throw new ErrnoException("grow " + path + " to " + Units.formatSize(wanted), errno)
                    .advising("choose a smaller --size or another file system");
        }
        ImageSizes.roundingNotice(wanted, rounded)
                .ifPresent(notice -> LOG.info("{}: {}", Text.oneLine(path.toString()), notice));
        return rounded;
    }

    /** Grows an image durably, or finds that someone else has grown it or the block device. Returns the size. */
    long grow(long wantedBytes, boolean readOnly) throws IOException {
        long foundBytes = Linux.C.lseek(fd, 0, SEEK_END) & -blockBytes;
        if (foundBytes >= wantedBytes) {
            return foundBytes;
        }
        if (blockDevice || readOnly) {
            throw new IOException(path + " has only " + foundBytes + " bytes; enlarge it first, as blkmimic cannot");
        }
        Linux.check(Linux.C.ftruncate(fd, wantedBytes), "grow " + path + " to " + Units.formatSize(wantedBytes));
        // Through another descriptor, so that a write-back error stays for the guests' next flush to find.
        try (FileChannel channel = FileChannel.open(Path.of("/proc/self/fd/" + fd))) {
            channel.force(true);
        }
        return wantedBytes;
    }

    private void goDirect(FileStatus status) {
        // Reading a hole succeeds at any alignment, so trial reads prove nothing. Where the kernel is silent, a page is
        // safe.
        int stated = blockDevice ? query(BLKSSZGET) : status.directOffsetAlignment();
        int block = stated > 0 ? stated : NativeMemory.PAGE_BYTES;
        if (sizeBytes % block != 0) {
            LOG.info(
                    "{} goes through the host's cache, because O_DIRECT cannot reach its last {} bytes",
                    Text.oneLine(path.toString()),
                    sizeBytes % block);
        } else if (block > MAX_BLOCK_BYTES || Linux.C.fcntl(fd, Linux.F_SETFL, Linux.O_DIRECT) < 0) {
            LOG.info(
                    "{} goes through the host's cache, because its file system has no O_DIRECT",
                    Text.oneLine(path.toString()));
        } else {
            blockBytes = block;
            // Some drivers state less than a sector, but split requests only between whole ones.
            memoryAlignment = Math.min(NativeMemory.PAGE_BYTES, Math.max(block, status.directMemoryAlignment()));
        }
    }

    private static String fileSystemOf(Path path) {
        try {
            return Files.getFileStore(path).type();
        } catch (IOException e) {
            return "";
        }
    }

    /** Asks a block device for an {@code int}; 0 if it does not answer. */
    private int query(long request) {
        Memory answer = NativeMemory.allocate(Integer.BYTES);
        int value = Linux.C.ioctl(fd, request, answer.address()) < 0
                ? 0
                : answer.bytes().getInt(0);
        NativeMemory.free(answer);
        return value;
    }
}
