package dev.blkmimic.lab.trace;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.lmax.disruptor.EventPoller;
import com.lmax.disruptor.InsufficientCapacityException;
import com.lmax.disruptor.RingBuffer;
import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Op;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Records guests' requests as a fio iolog of version 3. An engine only fills a slot of a ring, and drops the request
 * from the trace if there is none; a thread of the recorder's own writes the file. So neither a slow nor a full disk
 * reaches a guest.
 */
public final class TraceRecorder implements EngineObserver, Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(TraceRecorder.class);
    private static final int SLOTS = 1 << 16;
    private static final long NAP_NANOS = 20_000_000;
    private static final long CLOSE_PATIENCE_MILLIS = 10_000;
    private static final int BATCH_CHARS = 64 << 10;

    /** fio keeps a length in 32 bits. */
    private static final long MAX_LINE_BYTES = 1L << 31;

    private final String label;
    private final OutputStream out;
    private final RingBuffer<Slot> ring = RingBuffer.createMultiProducer(Slot::new, SLOTS);
    private final EventPoller<Slot> poller = ring.newPoller();
    private final AtomicLong dropped = new AtomicLong();
    private final Thread writer = new Thread(this::writeAll, "trace-recorder");
    private volatile boolean closing;

    // Owned by the writer.
    private final Map<String, String> fileNames = new LinkedHashMap<>();
    private final StringBuilder batch = new StringBuilder("fio version 3 iolog\n");
    private long firstNanos;
    private long micros;

    TraceRecorder(String label, OutputStream out) {
        this.label = label;
        this.out = out;
        ring.addGatingSequences(poller.getSequence());
        writer.setDaemon(true);
        writer.start();
    }

    /** Starts a new file. One that exists is never touched: it could be a disk. */
    public static TraceRecorder create(Path file) throws IOException {
        try {
            return new TraceRecorder(file.toString(), Files.newOutputStream(file, StandardOpenOption.CREATE_NEW));
        } catch (FileAlreadyExistsException e) {
            throw new IOException(file + " exists; remove it, or record to another file", e);
        } catch (IOException e) {
            throw new IOException(Text.reason(e) + "; record to a folder that you can write to", e);
        }
    }

    @Override
    public void admitted(Disk disk, GuestRequest request, long nowNanos) {
        record(disk.name(), request.op(), request.offset(), request.length(), nowNanos);
    }

    void record(String disk, Op op, long offset, long length, long nowNanos) {
        if (op == Op.EXTENTS || closing) {
            return;
        }
        try {
            long sequence = ring.tryNext();
            Slot slot = ring.get(sequence);
            slot.disk = disk;
            slot.op = op;
            slot.offset = offset;
            slot.length = length;
            slot.nanos = nowNanos;
            ring.publish(sequence);
        } catch (InsufficientCapacityException e) {
            dropped.incrementAndGet();
        }
    }

    long dropped() {
        return dropped.get();
    }

    /** Writes what is left. Failures are logged, since they are no failure of serving. */
    @Override
    public void close() {
        closing = true;
        LockSupport.unpark(writer);
        try {
            writer.join(CLOSE_PATIENCE_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        if (writer.isAlive() || dropped() > 0) {
            LOG.warn(
                    "{} lacks {} requests, as it could not be written fast enough; record to a faster disk",
                    Text.oneLine(label),
                    dropped() + SLOTS - ring.remainingCapacity());
        }
    }

    private void writeAll() {
        try (out) {
            boolean last;
            do {
                last = closing;
                boolean idle = poller.poll(this::append) != EventPoller.PollState.PROCESSING;
                flush();
                if (idle && !last) {
                    LockSupport.parkNanos(NAP_NANOS);
                }
            } while (!last);
            fileNames.values().forEach(name -> line(name).append("close\n"));
            flush();
        } catch (Exception e) {
            closing = true;
            LOG.warn("recording to {} has stopped ({}); serving goes on", Text.oneLine(label), e.getMessage());
        }
    }

    private boolean append(Slot slot, long sequence, boolean endOfBatch) throws IOException {
        if (sequence == 0) {
            firstNanos = slot.nanos;
        }
        micros = Math.max(micros, (slot.nanos - firstNanos) / 1000);
        String name = fileNames.get(slot.disk);
        if (name == null) {
            name = fileName(slot.disk);
            fileNames.put(slot.disk, name);
            line(name).append("add\n");
            line(name).append("open\n");
        }
        // The format has no zeroing, and a trim is the other request that changes a range without carrying data.
        String action = switch (slot.op) {
            case READ -> "read ";
            case WRITE -> "write ";
            case FLUSH -> "sync ";
            default -> "trim ";
        };
        long done = 0;
        do {
            long length = Math.min(MAX_LINE_BYTES, slot.length - done);
            line(name)
                    .append(action)
                    .append(slot.offset + done)
                    .append(' ')
                    .append(length)
                    .append('\n');
            done += length;
        } while (done < slot.length);
        if (batch.length() >= BATCH_CHARS) {
            flush();
        }
        return true;
    }

    /** fio opens the name as a path, so it must be one harmless word. */
    private String fileName(String disk) {
        String name = disk.substring(0, Math.min(disk.length(), 200)).replaceAll("[^\\w-]", "_");
        while (fileNames.containsValue(name)) {
            name += "_";
        }
        return name;
    }

    private StringBuilder line(String name) {
        return batch.append(micros).append(' ').append(name).append(' ');
    }

    /** Only whole lines are written, so the file is a trace even if the daemon is killed. */
    private void flush() throws IOException {
        if (!batch.isEmpty()) {
            out.write(batch.toString().getBytes(US_ASCII));
            batch.setLength(0);
        }
    }

    private static final class Slot {
        String disk = "";
        Op op = Op.READ;
        long offset;
        long length;
        long nanos;
    }
}
