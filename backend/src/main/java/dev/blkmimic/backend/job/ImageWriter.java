package dev.blkmimic.backend.job;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.text.Text;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes a sparse raw image on a thread of its own. Until the image is whole and durable its name ends in {@code
 * .partial}, and it never replaces a file.
 */
public final class ImageWriter {
    private static final Logger LOG = LoggerFactory.getLogger(ImageWriter.class);
    private static final long MAX_QUEUED_BYTES = 16 << 20;
    private static final int HOLE_BYTES = 4096;
    private static final ByteBuffer ZEROES = ByteBuffer.allocate(HOLE_BYTES);

    private interface Step {
        void run() throws IOException;
    }

    private final Path target;
    private final Path partial;
    private final FileChannel file;
    private final AtomicLong queuedBytes = new AtomicLong();
    private final ExecutorService thread = Executors.newSingleThreadExecutor(task -> {
        Thread thread = new Thread(task, "blkmimic-backup");
        thread.setDaemon(true);
        return thread;
    });
    private boolean finishing;
    private volatile boolean discarded;
    private volatile boolean finished;
    private volatile @Nullable String failure;

    /** Makes the partial file. This may block. */
    public ImageWriter(Path target) throws IOException {
        this.target = target;
        partial = Path.of(target + ".partial");
        for (Path taken : List.of(target, partial)) {
            if (Files.exists(taken, LinkOption.NOFOLLOW_LINKS)) {
                throw new IOException(taken + " exists; remove it, or choose another name");
            }
        }
        file = FileChannel.open(
                partial,
                Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE),
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    }

    /** Removes the partial file, once the writing in hand has returned. */
    public void discard() {
        discarded = true;
        if (!thread.isShutdown()) {
            thread.execute(() -> {
                try (file) {
                    Files.deleteIfExists(partial);
                } catch (IOException e) {
                    LOG.warn("cannot remove an unfinished backup: {}", Text.oneLine(Text.reason(e)));
                }
            });
            thread.shutdown();
        }
    }

    Path target() {
        return target;
    }

    boolean hasRoom() {
        return queuedBytes.get() < MAX_QUEUED_BYTES;
    }

    @Nullable
    String failure() {
        return failure;
    }

    boolean isFinished() {
        if (finished) {
            thread.shutdown();
        }
        return finished;
    }

    void write(long offset, ByteBuffer data) {
        queuedBytes.addAndGet(data.capacity());
        later(() -> {
            for (int start = 0, end; start < data.capacity(); start = end) {
                boolean hole = isHole(data, start);
                end = start;
                do {
                    end = Math.min(data.capacity(), end + HOLE_BYTES);
                } while (end < data.capacity() && isHole(data, end) == hole);
                for (ByteBuffer run = data.slice(start, hole ? 0 : end - start); run.hasRemaining(); ) {
                    file.write(run, offset + start + run.position());
                }
            }
            queuedBytes.addAndGet(-data.capacity());
        });
    }

    /** Gives the image its size and its name, after all that was written. Further calls do nothing. */
    void finish(long sizeBytes) {
        if (!finishing) {
            finishing = true;
            later(() -> {
                if (file.size() < sizeBytes) {
                    file.write(ByteBuffer.allocate(1), sizeBytes - 1);
                }
                file.force(true);
                file.close();
                Files.move(partial, target);
                try (FileChannel folder =
                        FileChannel.open(requireNonNull(target.toAbsolutePath().getParent()))) {
                    folder.force(true);
                }
                finished = true;
            });
        }
    }

    private static boolean isHole(ByteBuffer data, int start) {
        int length = Math.min(HOLE_BYTES, data.capacity() - start);
        return data.slice(start, length).equals(ZEROES.slice(0, length));
    }

    private void later(Step step) {
        thread.execute(() -> {
            try {
                if (!discarded && failure == null) {
                    step.run();
                }
            } catch (IOException e) {
                failure = "cannot write " + target + ": " + Text.reason(e);
            }
        });
    }
}
