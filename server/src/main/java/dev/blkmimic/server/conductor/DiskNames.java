package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.safety.DeviceSafety;
import dev.blkmimic.backend.safety.SafetyFolder;
import dev.blkmimic.backend.state.FileNames;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.config.StateFolder;
import dev.blkmimic.server.device.ServedDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * Remembers which image each export name stood for. A disk that is given no name is called after its file, so
 * {@code /vm1/disk.img} and {@code /vm2/disk.img} would take turns at one name, and a guest that reconnects could get
 * the other's. It belongs to the conductor's thread.
 *
 * <p>Version 1 of a record is the image's path and its lasting id, in UTF-8, with a NUL between them.
 */
final class DiskNames {
    private static final int VERSION = 1;

    private final Path folder;
    private final List<String> addresses;

    DiskNames(StateFolder state, List<String> addresses) {
        folder = SafetyFolder.pathIn(state.path()).resolve("names");
        this.addresses = addresses;
    }

    /** Gives a disk its name, unless that was left to the file's name and is still another image's. */
    void claim(ServedDisk disk) throws IOException {
        String source = disk.device().source();
        Optional<DeviceSafety> safety = disk.device().safety();
        if (safety.isPresent()
                && source.startsWith("/")
                && !disk.settings().has(Keys.OFFSET)
                && disk.settings().get(Keys.EXPORT)) {
            claim(
                    disk.name(),
                    disk.settings().has(Keys.NAME),
                    source,
                    safety.get().id());
        }
    }

    /** {@code chosen} says whether the operator gave the name. */
    void claim(String name, boolean chosen, String source, String id) throws IOException {
        for (String address : addresses) {
            Path file = folder.resolve(FileNames.hashOf(address + "\0" + name));
            List<String> last = Files.exists(file) ? RecordFile.readTexts(file, VERSION) : List.of();
            if (last.size() == 2
                    && !chosen
                    && !last.contains(source)
                    && !last.contains(id)
                    && Files.exists(Path.of(last.get(0)))) {
                throw new IOException(source + " would be called " + name + ", and a guest of " + last.get(0)
                        + " may reconnect to that name; choose one with --name, which may be the same");
            }
            if (!last.equals(List.of(source, id))) {
                RecordFile.writeTexts(file, VERSION, source, id);
            }
        }
    }
}
