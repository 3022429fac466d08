package dev.blkmimic.server.conductor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.blkmimic.backend.safety.SafetyFolder;
import dev.blkmimic.backend.state.FileNames;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.server.config.StateFolder;
import dev.blkmimic.shim.vhost.VirtioSerial;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives disks their virtio serial numbers. A serial is the start of the disk's name, unless another disk has had that
 * one; guests mount by it, so it never changes once given. One thread uses it at a time, and it may block.
 */
final class SerialNumbers {
    private static final Logger LOG = LoggerFactory.getLogger(SerialNumbers.class);
    private static final int VERSION = 1;

    private final Path folder;

    /** By the file name of each disk's record. */
    private final Map<String, String> serials = new HashMap<>();

    SerialNumbers(StateFolder state) throws IOException {
        folder = SafetyFolder.pathIn(state.path()).resolve("serials");
        if (Files.isDirectory(folder)) {
            try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
                for (Path file : files) {
                    RecordFile.read(file, VERSION)
                            .ifPresent(text -> serials.put(
                                    String.valueOf(file.getFileName()),
                                    UTF_8.decode(text).toString()));
                }
            }
        }
    }

    /**
     * A disk's serial.
     *
     * @param servedByFirstRelease whether release 0.1.0, which cut every long name short, may have served it
     */
    String of(String name, boolean servedByFirstRelease) throws IOException {
        String plain = VirtioSerial.ofName(name);
        String key = FileNames.hashOf(name);
        String stored = serials.get(key);
        if (stored != null || plain.length() < VirtioBlk.ID_BYTES) {
            return requireNonNullElse(stored, plain);
        }
        boolean taken = serials.containsValue(plain);
        if (taken && servedByFirstRelease) {
            LOG.warn(
                    "{} shares the serial number {} with another disk; a new name would give it its own",
                    Text.oneLine(name),
                    Text.oneLine(plain));
        }
        String serial = taken && !servedByFirstRelease ? VirtioSerial.distinct(name) : plain;
        RecordFile.writeTexts(folder.resolve(key), VERSION, serial);
        serials.put(key, serial);
        return serial;
    }
}
