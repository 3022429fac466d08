package dev.blkmimic.backend.plugin;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.Limits;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceContext;
import dev.blkmimic.spi.device.DeviceProvider;
import dev.blkmimic.spi.option.Options;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Opens the devices that plugins provide. */
public final class ProvidedDevices {
    private ProvidedDevices() {}

    /** Opens {@code ADDRESS,key=value…}. */
    public static Device open(
            DeviceProvider provider, String text, boolean readOnly, long sizeBytes, boolean mayCreate, EventLoop loop)
            throws IOException {
        int comma = (text + ",").indexOf(',');
        Options options = Spec.parse(provider.name() + text.substring(comma)).options(provider.options());
        try {
            return PluginException.guard(provider.name(), () -> {
                try {
                    return provider.open(
                            text.substring(0, comma), new Context(options, readOnly, sizeBytes, mayCreate, loop));
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
        } catch (PluginException e) {
            if (e.getCause() instanceof UncheckedIOException failure) {
                throw requireNonNull(failure.getCause());
            }
            throw e;
        }
    }

    private record Context(Options options, boolean readOnly, long sizeBytes, boolean mayCreate, EventLoop loop)
            implements DeviceContext {
        @Override
        public Closeable watch(int fd, Runnable ready) throws IOException {
            loop.epoll().add(fd, Epoll.READABLE, events -> ready.run());
            return () -> loop.epoll().remove(fd);
        }

        @Override
        public <T> T bind(Class<T> functions, String library) {
            return Linux.bind(functions, library);
        }

        @Override
        public Device adapt(Device simple) {
            return new AdaptedDevice(simple, new Limits(1, EngineSettings.MAX_PAYLOAD_BYTES, 1, false), loop.buffers());
        }
    }
}
