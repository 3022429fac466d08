package dev.blkmimic.plugins.ceph;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceContext;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.Closeable;
import java.io.IOException;
import java.util.BitSet;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends commands through librbd's asynchronous calls. librbd signals an eventfd as they end, so no Ceph thread ever
 * calls into Java. Without a cache, a write ends only once the OSDs have made it durable, which is FUA.
 */
final class RbdDevice implements Device {
    private static final Logger LOG = LoggerFactory.getLogger(RbdDevice.class);
    private static final int QUEUE_DEPTH = 256;
    private static final int EVENT_TYPE_EVENTFD = 2;
    private static final int EFD_NONBLOCK_CLOEXEC = 0x80800;

    private final Libraries libraries;
    private final Libraries.Rbd rbd;
    private final Image image;
    private final String identity;
    private final int events;
    private final Closeable watch;

    /** By the number that each completion carries. */
    private final @Nullable Command[] commands = new Command[QUEUE_DEPTH];

    private final BitSet busy = new BitSet(QUEUE_DEPTH);
    private final long[] created = new long[1];
    private final long[] ended = new long[32];
    private final byte[] count = new byte[Long.BYTES];
    private volatile DeviceInfo info;
    private Optional<String> trouble = Optional.empty();

    RbdDevice(Libraries libraries, Image image, DeviceContext context) throws IOException {
        this.libraries = libraries;
        this.image = image;
        rbd = libraries.rbd();
        identity = image.identity();
        info = new DeviceInfo(image.sizeBytes(), 1, 0, QUEUE_DEPTH, context.readOnly(), true);
        events = libraries.c().eventfd(0, EFD_NONBLOCK_CLOEXEC);
        if (events < 0) {
            throw new IOException("cannot create an eventfd; raise the limit on open files");
        }
        try {
            libraries.check(
                    rbd.rbd_set_image_notification(image.handle(), events, EVENT_TYPE_EVENTFD),
                    "watch " + image,
                    "use Ceph 16 or later");
            watch = context.watch(events, this::reap);
        } catch (IOException e) {
            libraries.c().close(events);
            throw e;
        }
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return identity;
    }

    @Override
    public void submit(Command command) {
        if (command.op() == Op.EXTENTS || (command.op() == Op.ZERO && command.keepAllocated())) {
            command.complete(Result.INVALID);
            return;
        }
        int slot = busy.nextClearBit(0);
        int result = rbd.rbd_aio_create_completion(slot, 0, created);
        if (result >= 0) {
            result = start(command, created[0]);
            if (result >= 0) {
                busy.set(slot);
                commands[slot] = command;
                return;
            }
            rbd.rbd_aio_release(created[0]);
        }
        command.complete(resultOf(command, result));
    }

    @Override
    public int poll(long nowNanos) {
        return 0;
    }

    @Override
    public void grow(long sizeBytes) throws IOException {
        DeviceInfo old = info;
        info = old.withSizeBytes(image.grow(sizeBytes));
    }

    @Override
    public Optional<String> trouble() {
        return trouble;
    }

    @Override
    public void close() throws IOException {
        watch.close();
        // Closing waits for every command, and a cluster that has left some unanswered may never answer.
        if (busy.isEmpty()) {
            image.close();
            libraries.c().close(events);
        }
    }

    private int start(Command command, long completion) {
        long handle = image.handle();
        return switch (command.op()) {
            case READ ->
                rbd.rbd_aio_read(
                        handle,
                        command.offset(),
                        command.length(),
                        command.payload().address(0),
                        completion);
            case WRITE ->
                rbd.rbd_aio_write(
                        handle,
                        command.offset(),
                        command.length(),
                        command.payload().address(0),
                        completion);
            case TRIM -> rbd.rbd_aio_discard(handle, command.offset(), command.length(), completion);
            case ZERO -> rbd.rbd_aio_write_zeroes(handle, command.offset(), command.length(), completion, 0, 0);
            case FLUSH -> rbd.rbd_aio_flush(handle, completion);
            case EXTENTS -> -Libraries.EINVAL;
        };
    }

    private void reap() {
        libraries.c().read(events, count, count.length);
        for (int found; (found = rbd.rbd_poll_io_events(image.handle(), ended, ended.length)) > 0; ) {
            for (int i = 0; i < found; i++) {
                int slot = (int) rbd.rbd_aio_get_arg(ended[i]);
                long result = rbd.rbd_aio_get_return_value(ended[i]);
                rbd.rbd_aio_release(ended[i]);
                Command command = requireNonNull(commands[slot]);
                commands[slot] = null;
                busy.clear(slot);
                command.complete(resultOf(command, result));
            }
        }
    }

    private Result resultOf(Command command, long result) {
        if (result >= 0) {
            return command.op() == Op.READ && result < command.length() ? Result.IO_ERROR : Result.OK;
        }
        if ((result == -Libraries.ESHUTDOWN || result == -Libraries.EROFS) && trouble.isEmpty()) {
            trouble = Optional.of("the lock of " + image + " was broken; find out who has it, then add the disk anew");
            LOG.error("{}", trouble.get());
        }
        return result == -Libraries.ENOSPC || result == -Libraries.EDQUOT ? Result.NO_SPACE : Result.IO_ERROR;
    }
}
