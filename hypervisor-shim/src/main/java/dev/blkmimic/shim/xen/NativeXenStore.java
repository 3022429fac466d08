package dev.blkmimic.shim.xen;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.kenai.jffi.MemoryIO;
import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.Linux;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** XenStore through libxenstore. */
final class NativeXenStore implements XenStore {
    private static final MemoryIO MEMORY = MemoryIO.getInstance();
    private static final int ENOENT = 2;
    private static final int PERM_NONE = 0;
    private static final int PERM_READ = 1;
    private static final int NO_TRANSACTION = 0;
    private static final int MAX_ATTEMPTS = 100;

    private final XenLibraries.Store library = XenLibraries.load(XenLibraries.Store.class, "xenstore");
    private final long handle = library.xs_open(0);
    private int current = NO_TRANSACTION;

    NativeXenStore() throws IOException {
        if (handle == 0) {
            throw new ErrnoException("reach XenStore", Linux.errno()).advising("run as root, with xenstored started");
        }
    }

    @Override
    public Optional<String> read(String path) throws IOException {
        long value = library.xs_read(handle, current, path, new int[1]);
        if (value == 0) {
            requireMissing("read " + path);
            return Optional.empty();
        }
        String text = string(value);
        MEMORY.freeMemory(value);
        return Optional.of(text);
    }

    @Override
    public List<String> list(String path) throws IOException {
        int[] count = {0};
        long names = library.xs_directory(handle, current, path, count);
        if (names == 0) {
            requireMissing("list " + path);
            return List.of();
        }
        return takeStrings(names, count[0]);
    }

    @Override
    public void write(String path, Object value) throws IOException {
        byte[] bytes = value.toString().getBytes(UTF_8);
        check(library.xs_write(handle, current, path, bytes, bytes.length), "write", path);
    }

    @Override
    public void makeFolder(String path, int owner, int reader) throws IOException {
        check(library.xs_mkdir(handle, current, path), "make", path);
        // The first entry names the owner, and the rights of all who are not listed.
        int[] rights = {owner, PERM_NONE, reader, PERM_READ};
        check(library.xs_set_permissions(handle, current, path, rights, 2), "protect", path);
    }

    @Override
    public void remove(String path) throws IOException {
        if (library.xs_rm(handle, current, path) == 0) {
            requireMissing("remove " + path);
        }
    }

    @Override
    public void atomically(Transaction transaction) throws IOException {
        for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            int started = library.xs_transaction_start(handle);
            if (started == NO_TRANSACTION) {
                throw failure("start a transaction", Linux.errno());
            }
            current = started;
            try {
                transaction.run();
            } catch (IOException | RuntimeException e) {
                library.xs_transaction_end(handle, started, 1);
                throw e;
            } finally {
                current = NO_TRANSACTION;
            }
            if (library.xs_transaction_end(handle, started, 0) != 0) {
                return;
            }
            if (Linux.errno() != Linux.EAGAIN) {
                break;
            }
        }
        throw failure("end a transaction", Linux.errno());
    }

    @Override
    public void watch(String path) throws IOException {
        check(library.xs_watch(handle, path, path), "watch", path);
    }

    @Override
    public void unwatch(String path) {
        library.xs_unwatch(handle, path, path);
    }

    @Override
    public int changesFd() {
        return library.xs_fileno(handle);
    }

    @Override
    public Optional<String> nextChange() {
        long pathAndToken = library.xs_check_watch(handle);
        return pathAndToken == 0
                ? Optional.empty()
                : Optional.of(takeStrings(pathAndToken, 2).get(1));
    }

    @Override
    public void close() {
        library.xs_close(handle);
    }

    /** Reads an array of strings that was allocated as one block, and frees it. */
    private static List<String> takeStrings(long array, int count) {
        List<String> strings = IntStream.range(0, count)
                .mapToObj(i -> string(MEMORY.getAddress(array + (long) i * Long.BYTES)))
                .toList();
        MEMORY.freeMemory(array);
        return strings;
    }

    private static String string(long address) {
        return new String(MEMORY.getZeroTerminatedByteArray(address), UTF_8);
    }

    private static void check(byte succeeded, String verb, String path) throws ErrnoException {
        if (succeeded == 0) {
            int errno = Linux.errno();
            throw failure(verb + " " + path, errno);
        }
    }

    private static void requireMissing(String action) throws ErrnoException {
        int errno = Linux.errno();
        if (errno != ENOENT) {
            throw failure(action, errno);
        }
    }

    private static ErrnoException failure(String action, int errno) {
        return new ErrnoException(action + " in XenStore", errno);
    }
}
