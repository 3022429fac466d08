package dev.blkmimic.server.device;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;

/** Runs work that may block for ever on threads that nothing has to wait for. */
public final class Threads {
    /** Work that may fail. */
    public interface Call<T> {
        T run() throws IOException;
    }

    private Threads() {}

    /** Makes threads that do not keep the process alive. */
    public static ThreadFactory named(String name) {
        return task -> {
            Thread thread = new Thread(task, name);
            thread.setDaemon(true);
            return thread;
        };
    }

    /** Runs a call on a new thread. */
    public static <T> CompletableFuture<T> start(String name, Call<T> call) {
        CompletableFuture<T> result = new CompletableFuture<>();
        named(name).newThread(() -> complete(result, call)).start();
        return result;
    }

    /** Runs a call on this thread, and gives the future its result or whatever it throws. */
    public static <T> void complete(CompletableFuture<T> result, Call<T> call) {
        try {
            result.complete(call.run());
        } catch (Throwable e) {
            result.completeExceptionally(e);
        }
    }

    /** Waits for a while, and says whether the future is done, well or not. An interrupt is kept for the caller. */
    public static boolean awaitDone(CompletableFuture<?> future, long millis) {
        return future.handle((result, failure) -> true)
                .completeOnTimeout(false, millis, TimeUnit.MILLISECONDS)
                .join();
    }

    /** Waits for a result, and throws what the call threw. */
    public static <T> T resultOf(CompletableFuture<T> future) throws IOException {
        try {
            return future.join();
        } catch (CompletionException e) {
            throw rethrow(requireNonNullElse(e.getCause(), e));
        }
    }

    /** Throws a failure that needs no declaring, and returns any other for the caller to throw. */
    public static IOException rethrow(Throwable failure) {
        if (failure instanceof UncheckedIOException unchecked) {
            return requireNonNull(unchecked.getCause());
        } else if (failure instanceof RuntimeException runtime) {
            throw runtime;
        } else if (failure instanceof Error error) {
            throw error;
        }
        return failure instanceof IOException checked ? checked : new IOException(failure);
    }

    /** A failure in words. */
    public static String reasonOf(Throwable failure) {
        return failure instanceof IOException checked
                ? Text.reason(checked)
                : failure instanceof SettingException || failure instanceof PluginException
                        ? String.valueOf(failure.getMessage())
                        : Shortages.describe(failure);
    }
}
