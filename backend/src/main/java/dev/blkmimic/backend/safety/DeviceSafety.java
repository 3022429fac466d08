package dev.blkmimic.backend.safety;

import dev.blkmimic.backend.state.FaultRecord;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The safety state of one open device. Until it is closed, no other device with that identity can be opened. */
public final class DeviceSafety implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(DeviceSafety.class);

    /** An empty file that bears the image's modification time. Like the journal, it counts only until a reboot. */
    private static final String MODIFIED = "modified";

    private final Path folder;
    private final StorageFacts storage;
    private final boolean migrated;
    private final FlushFaultFile flushFault;
    private final Consumer<DeviceSafety> closed;
    private volatile long notedMillis;

    DeviceSafety(Path folder, StorageFacts storage, boolean migrated, Consumer<DeviceSafety> closed)
            throws IOException {
        this.folder = folder;
        this.storage = storage;
        this.migrated = migrated;
        this.closed = closed;
        flushFault = new FlushFaultFile(folder);
    }

    /** A short name for the storage, which stays when it is renamed. */
    public String id() {
        return String.valueOf(folder.getFileName());
    }

    /** Where the write-back journal belongs. */
    public Path folder() {
        return folder;
    }

    /** Whether release 0.1.0 served the device last. */
    public boolean isMigrated() {
        return migrated;
    }

    public FaultRecord flushFault() {
        return flushFault;
    }

    /** Remembers a new size, so that a smaller one is noticed at the next start. This blocks. */
    public void grown(long sizeBytes) throws IOException {
        new IdentityRecord(storage.identity(), storage.source(), sizeBytes).write(folder);
    }

    /** Remembers when the image was last written, so that an older state of it gets no journal. This blocks. */
    public void noteModified(long millis) {
        if (millis != notedMillis) {
            notedMillis = millis;
            Path file = folder.resolve(MODIFIED);
            try {
                Files.setLastModifiedTime(
                        Files.exists(file) ? file : Files.createFile(file), FileTime.fromMillis(millis));
            } catch (IOException e) {
                LOG.debug("cannot note when an image was written", e);
            }
        }
    }

    /** What {@link #noteModified} was last told, or 0. */
    static long lastModifiedIn(Path folder) throws IOException {
        Path file = folder.resolve(MODIFIED);
        return Files.exists(file) ? Files.getLastModifiedTime(file).toMillis() : 0;
    }

    StorageFacts storage() {
        return storage;
    }

    /** Waits for the flush fault to be stored. */
    @Override
    public void close() {
        flushFault.close();
        closed.accept(this);
    }
}
