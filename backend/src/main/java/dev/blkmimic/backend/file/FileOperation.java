package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.IoUring;
import dev.blkmimic.backend.linux.IoVectors;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One command on its way through the kernel, which may take several calls to move all of its bytes. */
final class FileOperation implements AutoCloseable {
    final int slot;
    private final OpenFile file;
    private final Memory vectorMemory = NativeMemory.allocate(IoVectors.BYTES);
    private final IoVectors vectors = new IoVectors(vectorMemory);
    private @Nullable Command command;
    private int doneBytes;

    FileOperation(int slot, OpenFile file) {
        this.slot = slot;
        this.file = file;
    }

    void start(Command next) {
        command = next;
        doneBytes = 0;
    }

    Command command() {
        return Objects.requireNonNull(command);
    }

    /** Queues what remains of a read, a write or a flush. */
    void queueOn(IoUring uring) {
        Command current = command();
        Payload payload = current.payload();
        boolean read = current.op() == Op.READ;
        long offset = current.offset() + doneBytes;
        if (current.op() == Op.FLUSH) {
            uring.queue(IoUring.OP_FSYNC, file.fd, 0, 0, 0, IoUring.FSYNC_DATASYNC, slot);
        } else if (payload.segments() == 1) {
            uring.queue(
                    read ? IoUring.OP_READ : IoUring.OP_WRITE,
                    file.fd,
                    payload.address(0) + doneBytes,
                    payload.bytes() - doneBytes,
                    offset,
                    0,
                    slot);
        } else {
            fillVectors();
            uring.queue(
                    read ? IoUring.OP_READV : IoUring.OP_WRITEV,
                    file.fd,
                    vectors.address(),
                    vectors.count(),
                    offset,
                    0,
                    slot);
        }
    }

    /** Does what remains with a blocking call, and returns a count of bytes or a negated errno. */
    long perform() {
        Command current = command();
        long offset = current.offset() + doneBytes;
        Payload payload = current.payload();
        if (current.op() == Op.WRITE && payload.segments() == 1) {
            return Linux.resultOrErrno(Linux.C.pwrite(
                    file.fd, payload.address(0) + doneBytes, (long) payload.bytes() - doneBytes, offset));
        }
        if (current.op().movesData()) {
            fillVectors();
        }
        return switch (current.op()) {
            case READ -> Linux.resultOrErrno(Linux.C.preadv(file.fd, vectors.address(), vectors.count(), offset));
            case WRITE -> Linux.resultOrErrno(Linux.C.pwritev(file.fd, vectors.address(), vectors.count(), offset));
            case FLUSH -> Linux.resultOrErrno(Linux.C.fdatasync(file.fd));
            case TRIM -> SpaceCalls.trim(file, current);
            case ZERO -> SpaceCalls.zero(file, current);
            case EXTENTS -> SpaceCalls.extents(file, current);
        };
    }

    /** Takes the kernel's answer, and returns the command's result, or null if another call is needed. */
    @Nullable
    Result advance(long answer) {
        Op op = command().op();
        // Some storage drivers make io_uring answer EAGAIN when they are busy.
        if ((answer == -Linux.EINTR && op != Op.FLUSH) || (answer == -Linux.EAGAIN && op.movesData())) {
            return null;
        }
        if (answer < 0) {
            return resultOf((int) -answer, op);
        }
        if (!op.movesData()) {
            return Result.OK;
        }
        doneBytes += (int) answer;
        // No progress means that someone has cut the file short.
        return doneBytes == command().length() ? Result.OK : answer == 0 ? Result.IO_ERROR : null;
    }

    /** Lets go of the command, and returns it. */
    Command finish() {
        Command finished = command();
        command = null;
        return finished;
    }

    @Override
    public void close() {
        NativeMemory.free(vectorMemory);
    }

    private void fillVectors() {
        vectors.clear();
        vectors.add(command().payload(), doneBytes, command().payload().bytes() - doneBytes);
    }

    private static Result resultOf(int errno, Op op) {
        return switch (errno) {
            case Linux.ENOSPC, Linux.EDQUOT, Linux.EFBIG -> Result.NO_SPACE;
            case Linux.EOPNOTSUPP, Linux.ENOTTY, Linux.EINVAL ->
                op.movesData() || op == Op.FLUSH ? Result.IO_ERROR : Result.INVALID;
            default -> Result.IO_ERROR;
        };
    }
}
