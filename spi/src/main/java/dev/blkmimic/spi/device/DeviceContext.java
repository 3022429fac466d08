package dev.blkmimic.spi.device;

import dev.blkmimic.spi.option.Options;
import java.io.Closeable;
import java.io.IOException;

/** What a {@link DeviceProvider} is told, and what the host does for it. */
public interface DeviceContext {
    /** The user's settings for the options that the provider declared. */
    Options options();

    /** Whether the storage must be left unchanged. */
    boolean readOnly();

    /** The size to create the storage with, or to grow it to; 0 for neither. It must never be shrunk. */
    long sizeBytes();

    /**
     * Whether missing storage may be created. It is false if this address has been served before, since a guest would
     * then get an empty disk in place of its own, unless the operator has passed {@code --recreate}.
     */
    default boolean mayCreate() {
        return true;
    }

    /**
     * Has the device's thread run {@code ready} for as long as a file descriptor is readable.
     *
     * @return what ends that; close it before the descriptor
     * @throws IOException if the descriptor cannot be watched
     */
    Closeable watch(int fd, Runnable ready) throws IOException;

    /**
     * Binds a C library to a public interface, by the rules of jnr-ffi.
     *
     * @param library its name without {@code lib} and {@code .so}
     * @throws UnsatisfiedLinkError if it is not installed
     */
    <T> T bind(Class<T> functions, String library);

    /**
     * Makes a full device of a simpler one. That is sent only whole {@linkplain DeviceInfo#blockBytes blocks}, with each
     * payload in one segment and under no {@link Lease}. It may answer {@link Result#INVALID} to any trim, zeroing or
     * extent query, which the host then does without.
     */
    Device adapt(Device simple);
}
