package dev.blkmimic.backend.job;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Copies a disk as it was at the start. The engine hands it each block before any guest changes that block. */
public final class Backup extends Job {
    private static final Logger LOG = LoggerFactory.getLogger(Backup.class);

    private final ImageWriter image;

    /** Takes over the writer. */
    public Backup(Disk disk, ImageWriter image) {
        super(disk);
        this.image = image;
    }

    @Override
    public JobStatus status() {
        return super.status().withFile(image.target().toString());
    }

    @Override
    protected boolean preserves() {
        return isRunning();
    }

    @Override
    protected boolean hasRoom() {
        return image.hasRoom();
    }

    @Override
    protected void deliver(Piece piece) {
        long offset = piece.offset() - disk.startBytes();
        if (piece.result() != Result.OK) {
            abandon("the disk cannot be read between bytes " + offset + " and " + (offset + piece.length())
                    + "; 'blkmimic scrub' finds the sectors");
        } else if (isRunning()) {
            ByteBuffer data = ByteBuffer.allocate(lengthOf(piece));
            piece.payload().copyTo(piece.from(), data, 0, data.capacity());
            image.write(offset, data);
            doneBytes += data.capacity();
        }
    }

    @Override
    void advance(long nowNanos) {
        String failure = image.failure();
        if (failure != null) {
            abandon(failure);
        } else if (image.isFinished()) {
            end(State.DONE, "");
        } else if (hasAll()) {
            image.finish(totalBytes);
        }
    }

    @Override
    void ended(State how) {
        if (how != State.DONE) {
            image.discard();
        }
        LOG.info("the backup of {}: {}", Text.oneLine(disk.name()), Text.oneLine(status().summary()));
    }
}
