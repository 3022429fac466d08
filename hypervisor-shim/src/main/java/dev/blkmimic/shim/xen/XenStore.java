package dev.blkmimic.shim.xen;

import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** A connection to the tree of text nodes through which Xen's domains negotiate. It belongs to one thread. */
interface XenStore extends AutoCloseable {
    /** Reads and writes that take effect together. */
    @FunctionalInterface
    interface Transaction {
        void run() throws IOException;
    }

    Optional<String> read(String path) throws IOException;

    /** A node's value, which is empty if the node is missing. */
    default String text(String path) throws IOException {
        return read(path).orElse("");
    }

    /** The names of a node's children; none if it is missing. */
    List<String> list(String path) throws IOException;

    void write(String path, Object value) throws IOException;

    /** Makes a node that one domain may change and another may read. Later children inherit that. */
    void makeFolder(String path, int owner, int reader) throws IOException;

    /** Removes a node, if it exists, with all below it. */
    void remove(String path) throws IOException;

    /** Runs a transaction, again if another got in its way. If it throws, it has no effect. */
    void atomically(Transaction transaction) throws IOException;

    /** Reports a change at once, and then whenever the node or one below it changes. */
    void watch(String path) throws IOException;

    void unwatch(String path);

    /** Readable while {@link #nextChange} has something. */
    int changesFd();

    /** The watched path at or below which something has changed. */
    Optional<String> nextChange();

    @Override
    void close();
}
