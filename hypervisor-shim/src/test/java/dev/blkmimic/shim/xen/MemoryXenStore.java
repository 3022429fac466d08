package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.linux.EventFd;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;

/** XenStore's tree and watches in memory, for any number of threads. It has no permissions and no rollback. */
final class MemoryXenStore implements XenStore {
    /** Every write, as {@code path=value}. */
    final Queue<String> written = new ConcurrentLinkedQueue<>();

    private final NavigableMap<String, String> nodes = new ConcurrentSkipListMap<>();
    private final Set<String> watched = new HashSet<>();
    private final Queue<String> changes = new ArrayDeque<>();
    private final EventFd signal;

    MemoryXenStore() throws IOException {
        signal = EventFd.create();
    }

    @Override
    public synchronized Optional<String> read(String path) {
        return Optional.ofNullable(nodes.get(absolute(path)));
    }

    @Override
    public synchronized String text(String path) {
        return read(path).orElse("");
    }

    @Override
    public synchronized List<String> list(String path) {
        String prefix = absolute(path) + "/";
        return nodes.keySet().stream()
                .filter(node -> node.startsWith(prefix) && node.indexOf('/', prefix.length()) < 0)
                .map(node -> node.substring(prefix.length()))
                .toList();
    }

    @Override
    public synchronized void write(String path, Object value) {
        String node = absolute(path);
        for (int slash = node.indexOf('/', 1); slash > 0; slash = node.indexOf('/', slash + 1)) {
            nodes.putIfAbsent(node.substring(0, slash), "");
        }
        nodes.put(node, value.toString());
        written.add(path + "=" + value);
        watched.stream().filter(watch -> isUnder(node, absolute(watch))).forEach(this::report);
    }

    @Override
    public void makeFolder(String path, int owner, int reader) {
        write(path, "");
    }

    @Override
    public synchronized void remove(String path) {
        String top = absolute(path);
        if (nodes.keySet().removeIf(node -> isUnder(node, top))) {
            watched.stream()
                    .filter(watch -> isUnder(top, absolute(watch)) || isUnder(absolute(watch), top))
                    .forEach(this::report);
        }
    }

    @Override
    public synchronized void atomically(Transaction transaction) throws IOException {
        transaction.run();
    }

    @Override
    public synchronized void watch(String path) {
        watched.add(path);
        report(path);
    }

    @Override
    public synchronized void unwatch(String path) {
        watched.remove(path);
    }

    @Override
    public int changesFd() {
        return signal.fd();
    }

    @Override
    public synchronized Optional<String> nextChange() {
        if (changes.isEmpty()) {
            signal.clear();
        }
        return Optional.ofNullable(changes.poll());
    }

    /** Forgets the watches. The tree stays, for the next daemon. */
    @Override
    public synchronized void close() {
        watched.clear();
    }

    private void report(String watch) {
        changes.add(watch);
        signal.signal();
    }

    private static boolean isUnder(String node, String top) {
        return (node + "/").startsWith(top + "/");
    }

    private static String absolute(String path) {
        return path.startsWith("/") ? path : "/local/domain/0/" + path;
    }
}
