package dev.blkmimic.backend.linux;

import java.nio.charset.Charset;
import java.nio.file.Path;
import jnr.ffi.LibraryLoader;
import jnr.ffi.LibraryOption;

/** The door to the C library, and its way of reporting errors. */
public final class Linux {
    static {
        // jnr-ffi's hand-assembled x86-64 stubs lose the sixth argument of a call. The property is read when the first
        // library is bound, so every binding goes through this class.
        System.setProperty("jnr.ffi.x86asm.enabled", "false");
        UnpackFolder.choose();
    }

    public static final boolean X86 = System.getProperty("os.arch", "").equals("amd64");
    public static final Libc C = loadLibc();
    private static final jnr.ffi.Runtime RUNTIME = jnr.ffi.Runtime.getSystemRuntime();

    public static final int EINTR = 4;

    public static final int ENXIO = 6;
    public static final int EAGAIN = 11;
    public static final int ENOMEM = 12;
    public static final int EACCES = 13;
    public static final int EBUSY = 16;
    public static final int EINVAL = 22;
    public static final int ENOTTY = 25;
    public static final int EFBIG = 27;
    public static final int ENOSPC = 28;

    public static final int EOPNOTSUPP = 95;
    public static final int EADDRINUSE = 98;
    public static final int ETIMEDOUT = 110;
    public static final int ECONNREFUSED = 111;
    public static final int EINPROGRESS = 115;
    public static final int EDQUOT = 122;

    public static final int O_RDONLY = 0;
    public static final int O_RDWR = 2;
    public static final int O_EXCL = 0x80;
    public static final int O_NONBLOCK = 0x800;
    public static final int O_DIRECT = X86 ? 0x4000 : 0x10000;
    public static final int O_CLOEXEC = 0x80000;
    public static final int F_SETFL = 4;

    private Linux() {}

    /** Binds another library. It throws {@link UnsatisfiedLinkError} if that is missing. */
    public static <T> T bind(Class<T> functions, String library) {
        return LibraryLoader.create(functions)
                .option(LibraryOption.LoadNow, true)
                .failImmediately()
                .load(library);
    }

    /** The error of this thread's last native call. Read it before making another. */
    public static int errno() {
        return RUNTIME.getLastError();
    }

    /** A call's result, or its negated errno if it failed. */
    public static long resultOrErrno(long result) {
        return result < 0 ? -errno() : result;
    }

    /** A call's result, or an exception that says what could not be done and why. */
    public static int check(int result, String action) throws ErrnoException {
        if (result < 0) {
            throw new ErrnoException(action, errno());
        }
        return result;
    }

    /** A path as the kernel takes it, in the encoding that Java uses for file names. */
    public static byte[] cString(Path path) {
        String encoding = System.getProperty("sun.jnu.encoding", "UTF-8");
        return (path + "\0").getBytes(Charset.forName(encoding));
    }

    private static Libc loadLibc() {
        if (!System.getProperty("os.name", "").equals("Linux")
                || !(X86 || System.getProperty("os.arch", "").equals("aarch64"))) {
            throw new UnsatisfiedLinkError("blkmimic runs on Linux, on x86-64 or AArch64");
        }
        return bind(Libc.class, "c");
    }
}
