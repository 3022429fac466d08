package dev.blkmimic.cli;

import java.util.concurrent.CompletableFuture;

/**
 * Turns SIGTERM, SIGINT and SIGHUP into an orderly stop with our own exit status. The JVM runs a shutdown hook for
 * each of them, and would exit with 128 plus the signal's number once that returned.
 */
final class Signals implements AutoCloseable {
    private final CompletableFuture<Runnable> stop = new CompletableFuture<>();
    private final CompletableFuture<Integer> status = new CompletableFuture<>();

    Signals() {
        Runtime.getRuntime().addShutdownHook(new Thread(this::terminate, "blkmimic-stop"));
    }

    /** Says how to ask for a stop. A signal that came earlier takes effect now. */
    void onTermination(Runnable action) {
        stop.complete(action);
    }

    /** Says that the work is over. */
    void exitWith(int code) {
        status.complete(code);
    }

    @Override
    public void close() {
        exitWith(Main.FAILED);
    }

    private void terminate() {
        CompletableFuture.anyOf(stop, status).join();
        if (!status.isDone()) {
            stop.join().run();
        }
        Runtime.getRuntime().halt(status.join());
    }
}
