package dev.blkmimic.backend.safety;

import dev.blkmimic.backend.state.FaultRecord;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.backend.state.WriterThread;
import dev.blkmimic.backend.text.Text;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A device's flush fault, in a file that is made before the device is first served and then overwritten in place, so
 * that storing a fault needs no free space. It fails closed: a file that is missing or damaged means a fault.
 */
final class FlushFaultFile implements FaultRecord, Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(FlushFaultFile.class);
    private static final String FILE = NAME + ".v" + VERSION;

    private final Path file;
    private final boolean wasSet;
    private final AtomicInteger unwritten = new AtomicInteger();
    private final WriterThread writer = new WriterThread("blkmimic-fault");

    FlushFaultFile(Path folder) throws IOException {
        file = folder.resolve(FILE);
        wasSet = isSetIn(folder);
        if (!Files.isWritable(folder)) {
            throw new IOException(folder + " cannot be written, so a failed flush could not be remembered");
        }
    }

    static void create(Path folder, boolean set) throws IOException {
        RecordFile.write(folder.resolve(FILE), VERSION, content(set));
    }

    /** Whether the record in a folder says that a flush failed, or may have said so. */
    static boolean isSetIn(Path folder) throws IOException {
        Path file = folder.resolve(FILE);
        Optional<ByteBuffer> record = Files.exists(file) ? RecordFile.read(file, VERSION) : Optional.empty();
        if (record.isEmpty()) {
            LOG.warn("{} is missing or damaged, so it counts as a failed flush", Text.oneLine(file.toString()));
        }
        return !record.equals(Optional.of(ByteBuffer.wrap(content(false))));
    }

    static boolean existsIn(Path folder) {
        return Files.exists(folder.resolve(FILE));
    }

    @Override
    public boolean wasSet() {
        return wasSet;
    }

    @Override
    public void store(boolean set) {
        unwritten.incrementAndGet();
        writer.execute(() -> {
            try {
                write(set);
            } catch (IOException e) {
                LOG.error("cannot store the flush fault's state: {}", Text.oneLine(Text.reason(e)));
            } finally {
                unwritten.decrementAndGet();
            }
        });
    }

    @Override
    public boolean isStoring() {
        return unwritten.get() > 0;
    }

    /** Waits for what is being written. */
    @Override
    public void close() {
        writer.finish(file);
    }

    private void write(boolean set) throws IOException {
        try {
            RecordFile.overwrite(file, VERSION, content(set));
        } catch (IOException e) {
            if (!set) {
                throw e;
            }
            // A full copy-on-write file system refuses even that. The file's absence says the same.
            Files.deleteIfExists(file);
            RecordFile.syncFolderOf(file);
        }
    }

    private static byte[] content(boolean set) {
        return new byte[] {(byte) (set ? 1 : 0)};
    }
}
