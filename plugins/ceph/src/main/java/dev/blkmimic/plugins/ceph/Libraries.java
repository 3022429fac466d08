package dev.blkmimic.plugins.ceph;

import dev.blkmimic.spi.device.DeviceContext;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * The C functions that the plugin calls. Handles and pointers are {@code long}s, and a negative result is an errno.
 *
 * @param rados from {@code rados/librados.h}
 * @param rbd from {@code rbd/librbd.h}
 * @param c from the C library
 */
public record Libraries(Rados rados, Rbd rbd, C c) {
    static final int ENOENT = 2;
    static final int EINVAL = 22;
    static final int ENOSPC = 28;
    static final int EROFS = 30;
    static final int ESHUTDOWN = 108;
    static final int EDQUOT = 122;

    /** Connections and pools. */
    public interface Rados {
        int rados_create(long[] cluster, @Nullable String id);

        int rados_conf_read_file(long cluster, @Nullable String path);

        int rados_conf_parse_env(long cluster, @Nullable String variable);

        int rados_conf_set(long cluster, String option, String value);

        int rados_connect(long cluster);

        int rados_cluster_fsid(long cluster, byte[] text, long capacity);

        int rados_ioctx_create(long cluster, String pool, long[] io);

        void rados_ioctx_destroy(long io);

        void rados_shutdown(long cluster);
    }

    /** Images. */
    public interface Rbd {
        int rbd_create(long io, String name, long size, int[] order);

        int rbd_open(long io, String name, long[] image, long snapshot);

        int rbd_open_read_only(long io, String name, long[] image, long snapshot);

        int rbd_close(long image);

        int rbd_get_id(long image, byte[] text, long capacity);

        int rbd_get_size(long image, long[] size);

        int rbd_resize(long image, long size);

        int rbd_metadata_get(long image, String key, byte[] value, long[] capacity);

        int rbd_pool_metadata_get(long io, String key, byte[] value, long[] capacity);

        int rbd_lock_acquire(long image, int mode);

        int rbd_set_image_notification(long image, int fd, int type);

        int rbd_poll_io_events(long image, long[] completions, int capacity);

        int rbd_aio_create_completion(long argument, long callback, long[] completion);

        long rbd_aio_get_arg(long completion);

        long rbd_aio_get_return_value(long completion);

        void rbd_aio_release(long completion);

        int rbd_aio_read(long image, long offset, long length, long buffer, long completion);

        int rbd_aio_write(long image, long offset, long length, long buffer, long completion);

        int rbd_aio_discard(long image, long offset, long length, long completion);

        int rbd_aio_write_zeroes(long image, long offset, long length, long completion, int zeroFlags, int flags);

        int rbd_aio_flush(long image, long completion);
    }

    /** The eventfd by which librbd says that commands have ended. */
    public interface C {
        int eventfd(int initial, int flags);

        long read(int fd, byte[] buffer, long count);

        int close(int fd);

        String strerror(int errno);
    }

    static Libraries bind(DeviceContext context) throws IOException {
        try {
            return new Libraries(
                    context.bind(Rados.class, "rados"), context.bind(Rbd.class, "rbd"), context.bind(C.class, "c"));
        } catch (UnsatisfiedLinkError e) {
            throw new IOException(
                    "cannot load librbd of Ceph 16 or later; install it (Debian: apt-get install librbd1)", e);
        }
    }

    /** Fails, if the result is an error, with what could not be done, why, and the cure. */
    void check(int result, String action, String cure) throws IOException {
        if (result < 0) {
            throw new IOException("cannot " + action + " (" + c.strerror(-result) + "); " + cure);
        }
    }
}
