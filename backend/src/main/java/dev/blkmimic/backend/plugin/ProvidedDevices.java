package dev.blkmimic.backend.plugin;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.GuardedDevice;
import dev.blkmimic.backend.device.Limits;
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
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Opens the devices that plugins provide, each behind a {@link GuardedDevice}. */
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
                    Context context = new Context(provider.name(), options, readOnly, sizeBytes, mayCreate, loop);
                    return context.guard(
                            requireNonNull(provider.open(text.substring(0, comma), context), "it returned null"));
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

    private static final class Context implements DeviceContext {
        private final String name;
        private final Options options;
        private final boolean readOnly;
        private final long sizeBytes;
        private final boolean mayCreate;
        private final EventLoop loop;
        private volatile @Nullable GuardedDevice opened;

        Context(String name, Options options, boolean readOnly, long sizeBytes, boolean mayCreate, EventLoop loop) {
            this.name = name;
            this.options = options;
            this.readOnly = readOnly;
            this.sizeBytes = sizeBytes;
            this.mayCreate = mayCreate;
            this.loop = loop;
        }

        Device guard(Device device) {
            GuardedDevice guarded = new GuardedDevice(device, name, loop.clock());
            opened = guarded;
            return guarded;
        }

        @Override
        public Options options() {
            return options;
        }

        @Override
        public boolean readOnly() {
            return readOnly;
        }

        @Override
        public long sizeBytes() {
            return sizeBytes;
        }

        @Override
        public boolean mayCreate() {
            return mayCreate;
        }

        @Override
        public Closeable watch(int fd, Runnable ready) throws IOException {
            AtomicBoolean watching = new AtomicBoolean(true);
            Runnable stop = () -> {
                if (watching.getAndSet(false)) {
                    loop.epoll().remove(fd);
                }
            };
            loop.epoll().add(fd, Epoll.READABLE, events -> {
                // Until the device is open, the descriptor stays readable and is reported again. A callback that has
                // thrown would leave it so for ever.
                GuardedDevice device = opened;
                if (device != null && !device.run(ready)) {
                    stop.run();
                }
            });
            return stop::run;
        }

        @Override
        public <T> T bind(Class<T> functions, String library) {
            return Linux.bind(functions, library);
        }

        @Override
        public Device adapt(Device simple) {
            // Guarded apart, since the adaptation's own commands could be completed twice too.
            Device guarded = new GuardedDevice(simple, name, loop.clock());
            return new AdaptedDevice(guarded, new Limits(1, Limits.MAX_DATA_BYTES, 1, false), loop.buffers());
        }
    }
}
