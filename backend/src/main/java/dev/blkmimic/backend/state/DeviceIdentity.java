package dev.blkmimic.backend.state;

/**
 * Which storage a device is, whatever it is called and however large it has grown.
 *
 * @param name a file's inode number, a disk's world-wide name, an export's URI, or what a plugin says
 * @param fileSystem the file system that an inode number belongs to, or else empty
 * @param birthNanos when a file was made, which tells it from an earlier one with its inode number; 0 if not known
 * @param attachment for a block device that is known only by its path, the kernel's number for this attachment of it
 */
public record DeviceIdentity(String name, String fileSystem, long birthNanos, long attachment) {
    public static DeviceIdentity named(String name) {
        return new DeviceIdentity(name, "", 0, 0);
    }

    /** Whether both are the same storage. */
    public boolean matches(DeviceIdentity other) {
        return matchesButForFileSystem(other) && fileSystem.equals(other.fileSystem);
    }

    /** Some file systems are known only by a device number, which may change when the host restarts. */
    public boolean matchesButForFileSystem(DeviceIdentity other) {
        return name.equals(other.name) && (birthNanos == other.birthNanos || birthNanos == 0 || other.birthNanos == 0);
    }
}
