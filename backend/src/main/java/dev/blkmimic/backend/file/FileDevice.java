package dev.blkmimic.backend.file;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.Limits;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.FileSystemKind;
import dev.blkmimic.backend.linux.IoUring;
import dev.blkmimic.backend.linux.IoVectors;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file or a block device. Reads, writes and flushes go through io_uring; the rarer commands, and everything where
 * io_uring is refused, go to a pool of threads. It belongs to its event loop's thread.
 *
 * <p>It leaves FUA to the engine's flush, so that a write-back error is only ever seen, and remembered, in one place.
 */
public final class FileDevice implements Device {
    private static final Logger LOG = LoggerFactory.getLogger(FileDevice.class);
    private static final int QUEUE_DEPTH = 256;
    private static final int THREADS = 32;
    private static final long RESUBMIT_NANOS = 1_000_000;
    private static final long ERROR_LOG_NANOS = 1_000_000_000;

    /**
     * An open file or block device.
     *
     * @param device takes its commands
     * @param found what it was before it was sized
     * @param watch tells of what others do to it
     */
    public record Opened(Device device, FoundFile found, ImageWatch watch) {}

    private final OpenFile file;
    private final ImageWatch watch;
    private final EventLoop loop;
    private volatile DeviceInfo info;
    private final @Nullable IoUring uring;
    private final IoUring.Completions completions;
    private final ThreadPoolExecutor workers;
    private final InlineCalls inline;
    private final List<FileOperation> slots = new ArrayList<>();
    private final ArrayDeque<FileOperation> free = new ArrayDeque<>();
    private long nextErrorLogNanos;
    private long polledNanos;

    private FileDevice(OpenFile file, FileOptions options, EventLoop loop) {
        this.file = file;
        this.loop = loop;
        watch = new ImageWatch(file);
        info = new DeviceInfo(
                file.sizeBytes, file.blockBytes, file.optimalIoBytes, QUEUE_DEPTH, options.readOnly(), false);
        uring = options.uring() ? tryUring(loop) : null;
        inline = new InlineCalls(file, options);
        completions = (tag, result) -> answered(slots.get((int) tag), result);
        workers = new ThreadPoolExecutor(THREADS, THREADS, 10, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), task -> {
            Thread thread = new Thread(task, "blkmimic-file");
            thread.setDaemon(true);
            return thread;
        });
        workers.allowCoreThreadTimeOut(true);
    }

    /** Opens and locks a file or a block device. A failure's message is one line for the user. */
    public static Device open(Path path, FileOptions options, EventLoop loop) throws IOException {
        return open(path, options, loop, found -> false).device();
    }

    /** The same, if {@code check} agrees. */
    public static Opened open(Path path, FileOptions options, EventLoop loop, FoundFile.Check check)
            throws IOException {
        OpenFile file = OpenFile.open(path, options, check);
        // A guest may change its pages during a request, so they are copied where that would spoil a checksum.
        boolean takesLeased = file.blockBytes == 1 || FileSystemKind.of(file.fd) != FileSystemKind.CHECKSUMMING;
        Limits limits =
                new Limits(file.memoryAlignment, EngineSettings.MAX_PAYLOAD_BYTES, IoVectors.MAX_COUNT, takesLeased);
        FileDevice bare = new FileDevice(file, options, loop);
        return new Opened(new AdaptedDevice(bare, limits, loop.buffers()), file.found, bare.watch);
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return file.found.learningKey();
    }

    @Override
    public void grow(long sizeBytes) throws IOException {
        DeviceInfo old = info;
        info = old.withSizeBytes(watch.grow(sizeBytes, old.readOnly()));
    }

    @Override
    public void submit(Command command) {
        if (!watch.admits(command, polledNanos)) {
            command.complete(Result.IO_ERROR);
            return;
        }
        FileOperation operation = free.pollFirst();
        if (operation == null) {
            operation = new FileOperation(slots.size(), file);
            slots.add(operation);
        }
        operation.start(command);
        issue(operation);
    }

    @Override
    public int poll(long nowNanos) {
        polledNanos = nowNanos;
        if (uring == null) {
            return 0;
        }
        uring.submit();
        return uring.reap(completions);
    }

    @Override
    public long wakeNanos() {
        return uring != null && uring.hasUnsubmitted() ? loop.clock().nanos() + RESUBMIT_NANOS : Clock.NEVER;
    }

    @Override
    public void close() {
        watch.close();
        workers.shutdown();
        if (uring != null) {
            loop.epoll().remove(uring.fd());
            uring.close();
        }
        free.forEach(FileOperation::close);
        // A worker that is still busy would otherwise write to whatever gets this descriptor's number next.
        if (free.size() == slots.size()) {
            Linux.C.close(file.fd);
        }
    }

    private void issue(FileOperation operation) {
        Op op = operation.command().op();
        long startNanos = inline.covers(operation.command()) ? loop.clock().nanos() : -1;
        if (startNanos >= inline.fromNanos()) {
            long answer = operation.perform();
            inline.took(startNanos, loop.clock().nanos());
            answered(operation, answer);
        } else if (uring != null && (op.movesData() || op == Op.FLUSH)) {
            operation.queueOn(uring);
        } else {
            workers.execute(() -> {
                long answer = operation.perform();
                loop.execute(() -> answered(operation, answer));
            });
        }
    }

    private void answered(FileOperation operation, long answer) {
        Result result = operation.advance(answer);
        if (result == null) {
            issue(operation);
            return;
        }
        Command command = operation.finish();
        free.addFirst(operation);
        watch.finished(command);
        if (result != Result.OK && result != Result.INVALID && loop.clock().nanos() >= nextErrorLogNanos) {
            nextErrorLogNanos = loop.clock().nanos() + ERROR_LOG_NANOS;
            LOG.warn(
                    "{}: {} of {} bytes at {} failed: {}",
                    Text.oneLine(file.path.toString()),
                    command.op(),
                    command.length(),
                    command.offset(),
                    answer < 0 ? Linux.C.strerror((int) -answer) : "the file has shrunk");
        }
        command.complete(result);
    }

    private static @Nullable IoUring tryUring(EventLoop loop) {
        try {
            IoUring uring = new IoUring(QUEUE_DEPTH);
            loop.epoll().add(uring.fd(), Epoll.READABLE, events -> {}); // Only wakes the loop; poll reaps.
            return uring;
        } catch (ErrnoException e) {
            LOG.info("{}; using a thread pool instead", e.getMessage());
            return null;
        }
    }
}
