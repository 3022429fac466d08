package dev.blkmimic.backend.device;

import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Optional;

/**
 * Makes a full {@link Device} of a bare one that has {@link Limits}. Reads and writes within them pass untouched.
 *
 * <p>The bare device answers {@link Result#INVALID} to a trim, a zeroing or an extent query that it cannot do.
 */
public final class AdaptedDevice implements Device {
    private final Device bare;
    private final Limits limits;
    private final BufferPool buffers;
    private final int blockBytes;
    private final ArrayDeque<Adaptation> spare = new ArrayDeque<>();

    /** The commands whose next step waits for a poll. Each poll takes one step. */
    private final ArrayDeque<Adaptation> deferred = new ArrayDeque<>();

    public AdaptedDevice(Device bare, Limits limits, BufferPool buffers) {
        this.bare = bare;
        this.limits = limits;
        this.buffers = buffers;
        this.blockBytes = bare.info().blockBytes();
    }

    @Override
    public void submit(Command command) {
        if (command.op() == Op.FLUSH || (command.op().movesData() && fits(command))) {
            bare.submit(command);
        } else {
            (spare.isEmpty()
                            ? new Adaptation(bare, limits, buffers, spare::addFirst, deferred::addLast)
                            : spare.removeFirst())
                    .start(command);
        }
    }

    @Override
    public DeviceInfo info() {
        return bare.info();
    }

    @Override
    public String identity() {
        return bare.identity();
    }

    @Override
    public void grow(long sizeBytes) throws IOException {
        bare.grow(sizeBytes);
    }

    @Override
    public Optional<String> trouble() {
        return bare.trouble();
    }

    @Override
    public int poll(long nowNanos) {
        Adaptation next = deferred.pollFirst();
        if (next != null) {
            next.advance();
        }
        return bare.poll(nowNanos) + (next == null ? 0 : 1);
    }

    @Override
    public long wakeNanos() {
        return deferred.isEmpty() ? bare.wakeNanos() : 0;
    }

    @Override
    public void close() throws IOException {
        bare.close();
    }

    private boolean fits(Command command) {
        Payload payload = command.payload();
        if (((command.offset() | command.length()) & (blockBytes - 1)) != 0
                || command.length() > limits.maxDataBytes()
                || payload.segments() > limits.maxSegments()
                || (!limits.takesLeased() && payload.isLeased())) {
            return false;
        }
        for (int i = 0; limits.memoryAlignment() > 1 && i < payload.segments(); i++) {
            if ((payload.address(i) & (limits.memoryAlignment() - 1)) != 0
                    || (payload.length(i) & (blockBytes - 1)) != 0) {
                return false;
            }
        }
        return true;
    }
}
