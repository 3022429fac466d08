package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.FileStatus;
import dev.blkmimic.backend.state.ModificationTime;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices when an open image is deleted, replaced, truncated or overwritten by another program. Locks do not prevent
 * that, and the kernel reports none of it.
 *
 * <p>A truncated image would grow again with the next write, and then read as zeroes where the guest's data was. So the
 * device's thread looks at the length before its commands, and refuses those that reach into what was lost.
 */
public final class ImageWatch {
    private static final Logger LOG = LoggerFactory.getLogger(ImageWatch.class);

    /** A look costs about a microsecond, so this keeps the looks to a thousandth of a busy thread's time. */
    private static final long LOOK_NANOS = 1_000_000;

    private final OpenFile file;
    private final FileStatus.Reader status = new FileStatus.Reader();
    private final AtomicInteger changesInFlight = new AtomicInteger();
    private final AtomicLong lastChangeMillis = new AtomicLong();
    private volatile long expectedBytes;
    private volatile long intactBytes = Long.MAX_VALUE;
    private volatile @Nullable String misplaced;
    private volatile boolean overwritten;
    private volatile boolean closed;
    private boolean released;
    private long lookAtNanos;

    ImageWatch(OpenFile file) {
        this.file = file;
        expectedBytes = file.sizeBytes;
        lastChangeMillis.set(Math.max(
                System.currentTimeMillis(),
                file.found.modified().map(ModificationTime::millis).orElse(0L)));
        closed = file.blockDevice;
    }

    /** Looks at the image and at its path. Any thread but the device's may call this, since it can block. */
    public void check() {
        if (closed) {
            return;
        }
        String trouble = findMisplacement();
        if (trouble != null && !trouble.equals(misplaced)) {
            LOG.error("{}", Text.oneLine(trouble));
        }
        misplaced = trouble;
        checkLength();
        checkForOtherWriters();
    }

    /** What is wrong, as of the last look. */
    public List<String> faults() {
        return closed
                ? List.of()
                : Stream.of(misplaced, isTruncated() ? truncation() : null, overwritten ? overwriting() : null)
                        .filter(Objects::nonNull)
                        .toList();
    }

    /** When the image was last written, in milliseconds since 1970, if it tells. */
    public synchronized OptionalLong modifiedMillis() {
        return !closed && status.readCached(file.fd) ? OptionalLong.of(status.modifiedMillis()) : OptionalLong.empty();
    }

    public boolean isTruncated() {
        return intactBytes != Long.MAX_VALUE;
    }

    /** Accepts what another program has written, and says whether any had. A truncation stands. */
    public boolean clearFault() {
        boolean was = overwritten;
        lastChangeMillis.set(System.currentTimeMillis());
        overwritten = false;
        return was;
    }

    /** Whether a command may go to the file. The device's thread calls it, and then {@link #finished} if so. */
    boolean admits(Command command, long nowNanos) {
        if (nowNanos >= lookAtNanos) {
            lookAtNanos = nowNanos + LOOK_NANOS;
            checkLength();
        }
        if (command.op() == Op.FLUSH ? isTruncated() : command.end() > intactBytes) {
            return false;
        }
        if (command.op().modifies()) {
            changeStarted();
        }
        return true;
    }

    void finished(Command command) {
        if (command.op().modifies()) {
            changeEnded();
        }
    }

    /** Grows the image, and returns its size. */
    long grow(long sizeBytes, boolean readOnly) throws IOException {
        checkLength();
        if (isTruncated()) {
            throw new IOException(truncation());
        }
        changeStarted();
        try {
            long grownBytes = file.grow(sizeBytes, readOnly);
            expectedBytes = grownBytes;
            return grownBytes;
        } finally {
            changeEnded();
        }
    }

    /** Call it before the descriptor is closed. */
    synchronized void close() {
        if (!released) {
            released = true;
            status.close();
        }
        closed = true;
    }

    private void changeStarted() {
        changesInFlight.incrementAndGet();
    }

    private void changeEnded() {
        lastChangeMillis.setRelease(System.currentTimeMillis());
        changesInFlight.decrementAndGet();
    }

    private synchronized void checkLength() {
        long expected = expectedBytes;
        if (!closed && status.readCached(file.fd) && status.sizeBytes() < Math.min(expected, intactBytes)) {
            intactBytes = status.sizeBytes();
            LOG.error("{}", Text.oneLine(truncation()));
        }
    }

    /** The file's time is read first, so that any change of our own that has moved it shows in the two counts. */
    private synchronized void checkForOtherWriters() {
        if (!closed
                && !overwritten
                && !isTruncated()
                && status.readCached(file.fd)
                && changesInFlight.get() == 0
                && status.modifiedMillis() - file.timeSlackMillis > lastChangeMillis.get()) {
            overwritten = true;
            LOG.error("{}", Text.oneLine(overwriting()));
        }
    }

    private @Nullable String findMisplacement() {
        String now;
        try {
            if (file.key.equals(
                    Files.readAttributes(file.path, BasicFileAttributes.class).fileKey())) {
                return null;
            }
            now = "replaced";
        } catch (NoSuchFileException e) {
            now = "deleted";
        } catch (IOException e) {
            return "cannot reach " + Text.reason(e);
        }
        return isUnlinked()
                ? file.path + " was " + now + ", and its data will be gone once it is closed; "
                        + "save it now with 'blkmimic backup'"
                : file.path + " was moved, and the next start will not find its data; move it back";
    }

    private synchronized boolean isUnlinked() {
        return !closed && status.readCached(file.fd) && status.links() == 0;
    }

    private String truncation() {
        return file.path + " was truncated to " + intactBytes + " of its " + expectedBytes
                + " bytes; requests beyond that fail, and so do flushes";
    }

    private String overwriting() {
        return file.path + " was changed by another program while it was served; check the guest's data, "
                + "then run 'blkmimic clear-fault'";
    }
}
