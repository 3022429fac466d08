package dev.blkmimic.backend.safety;

import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.state.KnownDevice;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Finds the journals and flush faults that release 0.1.0 left. It kept them with what it had learned, under a key that
 * held a file's path and inode number, or an NBD export's size, so a device may have had other keys than today's.
 */
final class LegacyState {
    private static final String FILE_PREFIX = "file:";

    /**
     * A folder of release 0.1.0.
     *
     * @param doubt why it may be another device's, or null
     */
    record Found(Path folder, @Nullable String doubt) {
        /** That release set a damaged record aside, and so forgot the fault. */
        boolean hasFlushFault() throws IOException {
            return Files.exists(folder.resolve("flush-fault.v1.damaged"))
                    || (FlushFaultFile.existsIn(folder) && FlushFaultFile.isSetIn(folder));
        }
    }

    private final Path stateFolder;
    private final List<KnownDevice> known;

    LegacyState(Path stateFolder) throws IOException {
        this.stateFolder = stateFolder;
        known = KnownDevice.in(stateFolder);
    }

    /** The folders that are or may be this storage's, the surest first. */
    List<Found> of(StorageFacts storage) throws IOException {
        String key = storage.learningKey();
        List<Found> found = new ArrayList<>(List.of(new Found(folderOf(key), null)));
        for (KnownDevice device : known) {
            String other = device.identity();
            if (other.equals(key)) {
                continue;
            }
            if (key.startsWith("nbd") && beforeNumber(other).equals(beforeNumber(key))) {
                boolean shrunk = device.sizeBytes() > storage.sizeBytes();
                found.add(new Found(folderOf(other), shrunk ? "was written for a larger export" : null));
            } else if (mayHaveBeenRenamed(other, key)) {
                found.add(new Found(folderOf(other), "was written for " + pathIn(other) + ", which may be this image"));
            }
        }
        List<Found> existing = new ArrayList<>();
        for (Found each : found) {
            if (Files.isDirectory(each.folder) && !predates(each.folder, storage.identity())) {
                existing.add(each);
            }
        }
        return existing;
    }

    /** Whether an image at this real path has been served. */
    boolean knowsImage(String image) {
        return known.stream().anyMatch(device -> beforeNumber(device.identity()).equals(FILE_PREFIX + image));
    }

    /** The key of the device whose folder this is, if it was stored. */
    Optional<String> ownerOf(Path folder) {
        return known.stream()
                .map(KnownDevice::identity)
                .filter(key -> folderOf(key).equals(folder))
                .findFirst();
    }

    private Path folderOf(String key) {
        return FolderStore.folderOf(stateFolder, key);
    }

    /** Whether a folder was last changed before a file was made, and so is that of an earlier file with its inode. */
    private static boolean predates(Path folder, DeviceIdentity identity) throws IOException {
        return Files.getLastModifiedTime(folder).to(TimeUnit.NANOSECONDS) < identity.birthNanos();
    }

    private static boolean mayHaveBeenRenamed(String oldKey, String key) {
        return oldKey.startsWith(FILE_PREFIX)
                && key.startsWith(FILE_PREFIX)
                && numberIn(oldKey).equals(numberIn(key))
                && !hasInode(pathIn(oldKey), numberIn(oldKey));
    }

    private static boolean hasInode(String path, String inode) {
        try {
            return inode.equals("#" + Files.getAttribute(Path.of(path), "unix:ino"));
        } catch (IOException e) {
            return false;
        }
    }

    private static String pathIn(String key) {
        return beforeNumber(key).substring(FILE_PREFIX.length());
    }

    private static String beforeNumber(String key) {
        return key.substring(0, key.length() - numberIn(key).length());
    }

    /** The end of a key, from its last {@code #}: an inode number or a size. */
    private static String numberIn(String key) {
        return key.contains("#") ? key.substring(key.lastIndexOf('#')) : "";
    }
}
