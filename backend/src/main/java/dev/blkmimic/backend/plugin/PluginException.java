package dev.blkmimic.backend.plugin;

import dev.blkmimic.spi.option.SettingException;
import java.util.Objects;
import java.util.function.Supplier;

/** A plugin cannot be loaded or started. The message is one line. */
public final class PluginException extends RuntimeException {
    public PluginException(String message) {
        super(message);
    }

    public PluginException(String message, Throwable cause) {
        super(message, cause);
    }

    /** Has a plugin create something, and names the extension if that goes wrong. */
    public static <T> T guard(String extension, Supplier<T> creation) {
        try {
            return Objects.requireNonNull(creation.get(), "it returned null");
        } catch (SettingException | PluginException e) {
            throw e;
        } catch (RuntimeException | LinkageError | AssertionError | StackOverflowError e) {
            throw new PluginException(extension + " failed to start: " + e, e);
        }
    }
}
