package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.linux.Linux;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Xen's user-space libraries as jnr-ffi binds them, with pointers as {@code long}. */
final class XenLibraries {
    /** {@code xenstore.h}. A C {@code bool} is a byte. */
    public interface Store {
        long xs_open(long flags);

        void xs_close(long handle);

        long xs_read(long handle, int transaction, String path, int[] length);

        long xs_directory(long handle, int transaction, String path, int[] count);

        byte xs_write(long handle, int transaction, String path, byte[] value, int length);

        byte xs_mkdir(long handle, int transaction, String path);

        byte xs_rm(long handle, int transaction, String path);

        byte xs_set_permissions(long handle, int transaction, String path, int[] domainsAndRights, int count);

        int xs_transaction_start(long handle);

        byte xs_transaction_end(long handle, int transaction, int abort);

        byte xs_watch(long handle, String path, String token);

        byte xs_unwatch(long handle, String path, String token);

        int xs_fileno(long handle);

        long xs_check_watch(long handle);
    }

    /** {@code xengnttab.h}. */
    public interface Grants {
        long xengnttab_open(long logger, int flags);

        int xengnttab_close(long handle);

        long xengnttab_map_domain_grant_refs(long handle, int count, int domain, int[] grants, int protection);

        int xengnttab_unmap(long handle, long address, int count);

        int xengnttab_grant_copy(long handle, int count, long segments);
    }

    /** {@code xenevtchn.h}. */
    public interface Events {
        long xenevtchn_open(long logger, int flags);

        int xenevtchn_close(long handle);

        int xenevtchn_fd(long handle);

        int xenevtchn_bind_interdomain(long handle, int domain, int remotePort);

        int xenevtchn_notify(long handle, int port);

        int xenevtchn_pending(long handle);

        int xenevtchn_unmask(long handle, int port);
    }

    private XenLibraries() {}

    /** Fails, in one line, unless the kernel has Xen and these of its drivers. */
    static void requireDrivers(String... drivers) throws IOException {
        if (!Files.isDirectory(Path.of("/dev/xen"))) {
            throw new IOException("Xen is not running here (there is no /dev/xen); run this in a Xen host's dom0");
        }
        for (String driver : drivers) {
            Path device = Path.of("/dev/xen", driver);
            if (!Files.isWritable(device)) {
                throw new IOException("cannot open " + device + "; run as root, after 'modprobe xen-" + driver + "'");
            }
        }
    }

    /** Loads a library, or says in one line what is missing. */
    static <T> T load(Class<T> functions, String name) throws IOException {
        requireDrivers();
        try {
            return Linux.bind(functions, name);
        } catch (UnsatisfiedLinkError e) {
            throw new IOException("cannot load lib" + name + "; install Xen's tools (Debian: xen-utils)", e);
        }
    }
}
