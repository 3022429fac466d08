package dev.blkmimic.backend.linux;

import jnr.ffi.annotations.IgnoreError;

/**
 * The C library, as jnr-ffi binds it. Use it through {@link Linux}.
 *
 * <p>On the path of a request, pointers are passed as {@code long}, and no call has more than six arguments, which keeps every call on jffi's
 * path that does not allocate. The variadic functions ({@code open}, {@code fcntl}, {@code ioctl}, {@code prctl},
 * {@code syscall}) are declared with fixed integer arguments, which both supported ABIs pass alike.
 */
public interface Libc {
    int open(byte[] path, int flags, int mode);

    int close(int fd);

    long read(int fd, long buffer, long count);

    long write(int fd, long buffer, long count);

    long readv(int fd, long vectors, int count);

    long writev(int fd, long vectors, int count);

    long pread(int fd, long buffer, long count, long offset);

    long pwrite(int fd, long buffer, long count, long offset);

    long preadv(int fd, long vectors, int count, long offset);

    long pwritev(int fd, long vectors, int count, long offset);

    long lseek(int fd, long offset, int whence);

    int fdatasync(int fd);

    int ftruncate(int fd, long length);

    int fallocate(int fd, int mode, long offset, long length);

    int fstatfs(int fd, long statfs);

    int flock(int fd, int operation);

    int fcntl(int fd, int command, long argument);

    int ioctl(int fd, long request, long argument);

    long mmap(long address, long length, int protection, int flags, int fd, long offset);

    int munmap(long address, long length);

    int socket(int domain, int type, int protocol);

    int socketpair(int domain, int type, int protocol, int[] fds);

    int shutdown(int fd, int how);

    int bind(int fd, byte[] address, int length);

    int connect(int fd, byte[] address, int length);

    int listen(int fd, int backlog);

    int accept4(int fd, long address, long length, int flags);

    int getsockname(int fd, byte[] address, int[] length);

    int setsockopt(int fd, int level, int name, byte[] value, int length);

    int getsockopt(int fd, int level, int name, long value, long length);

    long sendmsg(int fd, long message, int flags);

    long recvmsg(int fd, long message, int flags);

    int memfd_create(byte[] name, int flags);

    int epoll_create1(int flags);

    int epoll_ctl(int epoll, int operation, int fd, long event);

    int epoll_wait(int epoll, long events, int capacity, int timeoutMillis);

    int ppoll(long fds, long count, long timeout, long signals);

    int eventfd(int initial, int flags);

    int prctl(int option, long a, long b, long c, long d);

    long syscall(long number, long a, long b, long c, long d, long e);

    @IgnoreError
    long memcpy(long target, long source, long count);

    @IgnoreError
    String strerror(int errno);
}
