package dev.blkmimic.plugins.ceph;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.spi.device.DeviceContext;
import dev.blkmimic.spi.option.Options;
import java.io.IOException;
import org.slf4j.LoggerFactory;

/** One image, with a connection of its own to the cluster. Every call here may block. */
final class Image implements AutoCloseable {
    private static final int SECTOR_BYTES = 512;
    private static final int LOCK_MODE_EXCLUSIVE = 0;
    private static final int TEXT_BYTES = 256;

    private final Libraries libraries;
    private final Libraries.Rados rados;
    private final Libraries.Rbd rbd;
    private final String address;
    private long cluster;
    private long pool;
    private long handle;

    Image(Libraries libraries, String address) {
        this.libraries = libraries;
        this.address = address;
        rados = libraries.rados();
        rbd = libraries.rbd();
    }

    /** Connects, opens the image and takes its lock. After a failure it must still be closed. */
    void open(DeviceContext context) throws IOException {
        connect(context.options());
        String poolName = address.substring(0, address.indexOf('/'));
        String name = address.substring(poolName.length() + 1);
        long[] out = {0};
        libraries.check(
                rados.rados_ioctx_create(cluster, poolName, out),
                "open the Ceph pool " + poolName,
                "check its name and the user's rights");
        pool = out[0];
        int result = context.readOnly() ? rbd.rbd_open_read_only(pool, name, out, 0) : rbd.rbd_open(pool, name, out, 0);
        if (result == -Libraries.ENOENT && !context.mayCreate()) {
            throw new IOException(this + " was served before, and now does not exist; put it back, "
                    + "or pass --recreate and a size to start again with an empty image");
        } else if (result == -Libraries.ENOENT && context.sizeBytes() > 0 && !context.readOnly()) {
            libraries.check(
                    rbd.rbd_create(pool, name, wholeSectors(context.sizeBytes()), new int[1]),
                    "create " + this,
                    "check the user's rights");
            result = rbd.rbd_open(pool, name, out, 0);
        }
        libraries.check(result, "open " + this, "check its name, or pass --size to create it");
        handle = out[0];
        if (!context.readOnly()) {
            requireOff("rbd_cache", poolName);
            requireOff("rbd_plugins", poolName);
            lock();
        }
        // An image that has the very size keeps it, even if that is not whole sectors.
        if (context.sizeBytes() > 0 && context.sizeBytes() != sizeBytes()) {
            resize(context.sizeBytes());
        }
    }

    private void resize(long askedBytes) throws IOException {
        long roundedBytes = wholeSectors(askedBytes);
        if (grow(roundedBytes) > roundedBytes) {
            throw new IOException(
                    this + " has " + sizeBytes() + " bytes, and --size would shrink it; leave --size out");
        } else if (roundedBytes > askedBytes) {
            LoggerFactory.getLogger(Image.class)
                    .info("the size {} is rounded up to {} bytes, to end on a whole sector", askedBytes, roundedBytes);
        }
    }

    private static long wholeSectors(long bytes) {
        return (bytes + SECTOR_BYTES - 1) & -SECTOR_BYTES;
    }

    long handle() {
        return handle;
    }

    /** The cluster's id, the pool and the image's id, which outlasts a change of name. */
    String identity() throws IOException {
        byte[] fsid = new byte[TEXT_BYTES];
        byte[] id = new byte[TEXT_BYTES];
        libraries.check(rados.rados_cluster_fsid(cluster, fsid, TEXT_BYTES), "identify the cluster", "try again");
        libraries.check(rbd.rbd_get_id(handle, id, TEXT_BYTES), "identify " + this, "convert it to format 2");
        return "rbd:" + text(fsid) + "/" + address.substring(0, address.indexOf('/') + 1) + text(id);
    }

    long sizeBytes() throws IOException {
        long[] size = {0};
        libraries.check(rbd.rbd_get_size(handle, size), "read the size of " + this, "try again");
        return size[0];
    }

    /** Makes it at least that large, and returns its size. */
    long grow(long wantedBytes) throws IOException {
        if (sizeBytes() < wantedBytes) {
            libraries.check(rbd.rbd_resize(handle, wantedBytes), "grow " + this, "check that it may be written");
        }
        return sizeBytes();
    }

    /** This also gives up the lock. */
    @Override
    public void close() {
        if (handle != 0) {
            rbd.rbd_close(handle);
        }
        if (pool != 0) {
            rados.rados_ioctx_destroy(pool);
        }
        if (cluster != 0) {
            rados.rados_shutdown(cluster);
        }
    }

    @Override
    public String toString() {
        return "rbd:" + address;
    }

    private void connect(Options options) throws IOException {
        long[] out = {0};
        libraries.check(
                rados.rados_create(out, options.get(RbdProvider.ID)), "start a Ceph client", "check the option id");
        cluster = out[0];
        // Our messages say what is wrong, and Ceph's own file may turn its log on again.
        set("log_to_stderr", "false");
        set("err_to_stderr", "false");
        String file = options.isSet(RbdProvider.CONF) ? options.get(RbdProvider.CONF) : null;
        libraries.check(
                rados.rados_conf_read_file(cluster, file),
                "read Ceph's configuration",
                "name the file, as in " + this + ",conf=/etc/ceph/ceph.conf");
        libraries.check(rados.rados_conf_parse_env(cluster, null), "read CEPH_ARGS", "correct or unset it");
        set("client_mount_timeout", options.get(RbdProvider.TIMEOUT).toString());
        // An answered write must survive the death of this process, so librbd may keep none.
        set("rbd_cache", "false");
        set("rbd_plugins", "");
        set("rbd_io_scheduler", "none");
        set("rbd_non_blocking_aio", "true");
        libraries.check(rados.rados_connect(cluster), "reach the Ceph cluster", "check its monitors and the keyring");
    }

    /** An image's own setting, or else its pool's, overrides this client's, and so could bring a cache back. */
    private void requireOff(String option, String poolName) throws IOException {
        byte[] value = new byte[TEXT_BYTES];
        String owner = "image remove " + address;
        int result = rbd.rbd_metadata_get(handle, "conf_" + option, value, new long[] {TEXT_BYTES});
        if (result == -Libraries.ENOENT) {
            owner = "pool remove " + poolName;
            result = rbd.rbd_pool_metadata_get(pool, "conf_" + option, value, new long[] {TEXT_BYTES});
        }
        if (result == -Libraries.ENOENT) {
            return;
        }
        String cure = "run 'rbd config " + owner + " " + option + "'";
        libraries.check(result, "read the setting " + option + " of " + this, "check the user's rights, or " + cure);
        if (!text(value).matches("(?i)|0|false|parent_cache")) {
            throw new IOException(this + " has " + option + " set, so librbd could lose answered writes; " + cure);
        }
    }

    /** A lock that is taken this way is never handed over to another client that asks for it. */
    private void lock() throws IOException {
        int result = rbd.rbd_lock_acquire(handle, LOCK_MODE_EXCLUSIVE);
        if (result == -Libraries.EINVAL) {
            throw new IOException(this + " cannot be locked; run 'rbd feature enable " + address + " exclusive-lock'");
        }
        libraries.check(
                result,
                "take the exclusive lock of " + this,
                "stop the client that has it, or wait 30 s if that has died");
    }

    private void set(String option, String value) throws IOException {
        libraries.check(
                rados.rados_conf_set(cluster, option, value), "set Ceph's option " + option, "use Ceph 16 or later");
    }

    private static String text(byte[] bytes) {
        return new String(bytes, UTF_8).trim();
    }
}
