package dev.blkmimic.cli;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.concurrent.CompletableFuture;
import org.slf4j.LoggerFactory;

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

    /** Keeps SIGHUP, which closing a terminal or rotating a log may send, from stopping the process. */
    static void ignoreHangUp() {
        Runnable notice =
                () -> LoggerFactory.getLogger(Signals.class).info("SIGHUP is ignored; SIGTERM stops the daemon");
        // The JDK has no other way to catch a signal, and naming this one draws a warning that cannot be suppressed.
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            MethodHandle run = MethodHandles.publicLookup()
                    .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
                    .bindTo(notice);
            signal.getMethod("handle", signal, handler)
                    .invoke(
                            null,
                            signal.getConstructor(String.class).newInstance("HUP"),
                            MethodHandleProxies.asInterfaceInstance(
                                    handler, MethodHandles.dropArguments(run, 0, signal)));
        } catch (ReflectiveOperationException e) {
            LoggerFactory.getLogger(Signals.class).warn("this JVM cannot catch SIGHUP, which will stop the daemon");
        }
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
