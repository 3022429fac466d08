package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;

/** Asks the kernel to run the calling thread on time. Neither request needs a privilege, and a refusal is harmless. */
public final class ThreadTiming {
    private static final int PR_SET_TIMERSLACK = 29;
    private static final long SLACK_NANOS = 1_000;
    private static final long SYS_SCHED_SETATTR = Linux.X86 ? 314 : 274;
    private static final long SYS_SCHED_GETATTR = Linux.X86 ? 315 : 275;
    private static final int SCHED_OTHER = 0;
    private static final long SCHED_FLAG_RESET_ON_FORK = 1;

    // struct sched_attr
    private static final int ATTR_BYTES = 48;
    private static final int ATTR_POLICY = 4;
    private static final int ATTR_FLAGS = 8;
    private static final int ATTR_RUNTIME = 24;

    /** The least that the kernel takes. */
    private static final long SLICE_NANOS = 100_000;

    private ThreadTiming() {}

    /**
     * Makes timers exact, and shortens the time slice. From Linux 6.12 on, a thread with a short slice gets no more of the
     * CPU, but on waking it need not wait for the end of another's slice, such as the JIT compiler's.
     */
    public static void sharpen() {
        Linux.C.prctl(PR_SET_TIMERSLACK, SLACK_NANOS, 0, 0, 0);
        Memory attr = NativeMemory.allocate(ATTR_BYTES);
        if (Linux.C.syscall(SYS_SCHED_GETATTR, 0, attr.address(), ATTR_BYTES, 0, 0) == 0
                && attr.bytes().getInt(ATTR_POLICY) == SCHED_OTHER) {
            // Threads that it starts keep the usual slice.
            attr.bytes().putLong(ATTR_FLAGS, SCHED_FLAG_RESET_ON_FORK).putLong(ATTR_RUNTIME, SLICE_NANOS);
            Linux.C.syscall(SYS_SCHED_SETATTR, 0, attr.address(), 0, 0, 0);
        }
        NativeMemory.free(attr);
    }
}
