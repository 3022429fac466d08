package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;
import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * One io_uring, as {@code linux/io_uring.h} lays it out. It needs Linux 5.6, and belongs to one thread. Its descriptor
 * is readable while completions wait.
 */
public final class IoUring implements AutoCloseable {
    public static final byte OP_READV = 1;
    public static final byte OP_WRITEV = 2;
    public static final byte OP_FSYNC = 3;
    public static final byte OP_READ = 22;
    public static final byte OP_WRITE = 23;
    public static final int FSYNC_DATASYNC = 1;

    /** Takes completions. */
    @FunctionalInterface
    public interface Completions {
        /** {@code result} is a count of bytes, or a negated errno. */
        void completed(long tag, int result);
    }

    private static final long SYS_SETUP = 425;
    private static final long SYS_ENTER = 426;
    private static final long OFF_SQES = 0x10000000L;

    /** FEAT_SINGLE_MMAP, and FEAT_RW_CUR_POS, which came with OP_READ and OP_WRITE. */
    private static final int NEEDED_FEATURES = 1 | 1 << 3;

    // struct io_uring_params
    private static final int PARAMS_BYTES = 120;
    private static final int SQ_ENTRIES = 0;
    private static final int CQ_ENTRIES = 4;
    private static final int FEATURES = 20;
    private static final int SQ_OFF_TAIL = 44;
    private static final int SQ_OFF_ARRAY = 64;
    private static final int CQ_OFF_HEAD = 80;
    private static final int CQ_OFF_TAIL = 84;
    private static final int CQ_OFF_CQES = 100;

    // struct io_uring_sqe
    private static final int SQE_BYTES = 64;
    private static final int SQE_FD = 4;
    private static final int SQE_OFFSET = 8;
    private static final int SQE_ADDRESS = 16;
    private static final int SQE_LENGTH = 24;
    private static final int SQE_OP_FLAGS = 28;
    private static final int SQE_USER_DATA = 32;

    // struct io_uring_cqe
    private static final int CQE_BYTES = 16;
    private static final int CQE_RESULT = 8;

    private static final VarHandle INT = MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.nativeOrder());

    private final int fd;
    private final Memory rings;
    private final Memory entries;
    private final int sqMask;
    private final int sqTailAt;
    private final int cqMask;
    private final int cqHeadAt;
    private final int cqTailAt;
    private final int cqesAt;
    private int sqTail;
    private int cqHead;
    private int unsubmitted;

    /** Sets one up for {@code depth} operations at once, which the caller must not exceed. */
    public IoUring(int depth) throws ErrnoException {
        Memory memory = NativeMemory.allocate(PARAMS_BYTES);
        ByteBuffer params = memory.bytes();
        int opened = -1;
        try {
            opened = Linux.check((int) Linux.C.syscall(SYS_SETUP, depth, memory.address(), 0, 0, 0), "set up io_uring");
            if ((params.getInt(FEATURES) & NEEDED_FEATURES) != NEEDED_FEATURES) {
                throw new ErrnoException("use the io_uring of a kernel before 5.6", Linux.EOPNOTSUPP);
            }
            int sqEntries = params.getInt(SQ_ENTRIES);
            int arrayAt = params.getInt(SQ_OFF_ARRAY);
            sqMask = sqEntries - 1;
            sqTailAt = params.getInt(SQ_OFF_TAIL);
            cqMask = params.getInt(CQ_ENTRIES) - 1;
            cqHeadAt = params.getInt(CQ_OFF_HEAD);
            cqTailAt = params.getInt(CQ_OFF_TAIL);
            cqesAt = params.getInt(CQ_OFF_CQES);
            rings = NativeMemory.map(opened, 0, Math.max(arrayAt + sqEntries * 4, cqesAt + (cqMask + 1) * CQE_BYTES));
            entries = NativeMemory.map(opened, OFF_SQES, sqEntries * SQE_BYTES);
            for (int i = 0; i < sqEntries; i++) {
                rings.bytes().putInt(arrayAt + i * 4, i);
            }
            fd = opened;
        } catch (ErrnoException e) {
            Linux.C.close(opened);
            throw e;
        } finally {
            NativeMemory.free(memory);
        }
    }

    public int fd() {
        return fd;
    }

    /** Queues an operation for the next {@link #submit}. */
    public void queue(byte opcode, int file, long address, int length, long offset, int flags, long tag) {
        int at = (sqTail++ & sqMask) * SQE_BYTES;
        // The fields that are not written here are never written, and stay zero.
        entries.bytes()
                .put(at, opcode)
                .putInt(at + SQE_FD, file)
                .putLong(at + SQE_OFFSET, offset)
                .putLong(at + SQE_ADDRESS, address)
                .putInt(at + SQE_LENGTH, length)
                .putInt(at + SQE_OP_FLAGS, flags)
                .putLong(at + SQE_USER_DATA, tag);
        unsubmitted++;
    }

    /** Whether anything is queued that the kernel has not taken. */
    public boolean hasUnsubmitted() {
        return unsubmitted > 0;
    }

    /** Hands what is queued to the kernel in one call. What it has no room for stays queued. */
    public void submit() {
        if (unsubmitted == 0) {
            return;
        }
        INT.setRelease(rings.bytes(), sqTailAt, sqTail);
        // The call's sixth argument, the size of a signal mask, is ignored when the mask is null.
        long taken = Linux.resultOrErrno(Linux.C.syscall(SYS_ENTER, fd, unsubmitted, 0, 0, 0));
        if (taken >= 0) {
            unsubmitted -= (int) taken;
        } else if (taken != -Linux.EINTR && taken != -Linux.EAGAIN && taken != -Linux.EBUSY && taken != -Linux.ENOMEM) {
            throw new UncheckedIOException(new ErrnoException("submit to io_uring", (int) -taken));
        }
    }

    /** Passes on every waiting completion, with no system call, and returns their number. */
    public int reap(Completions completions) {
        int tail = (int) INT.getAcquire(rings.bytes(), cqTailAt);
        int count = tail - cqHead;
        while (cqHead != tail) {
            int at = cqesAt + (cqHead++ & cqMask) * CQE_BYTES;
            long tag = rings.bytes().getLong(at);
            int result = rings.bytes().getInt(at + CQE_RESULT);
            INT.setRelease(rings.bytes(), cqHeadAt, cqHead);
            completions.completed(tag, result);
        }
        return count;
    }

    @Override
    public void close() {
        NativeMemory.free(entries);
        NativeMemory.free(rings);
        Linux.C.close(fd);
    }
}
