package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.nbd.Nbd;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** One request of a client, from its header to the last byte of its reply. */
final class NbdRequest extends GuestRequest implements Outbox.Message {
    private final Transmission owner;
    private final boolean structured;

    long cookie;
    boolean oneExtent;

    /** The NBD error to reply with, or 0. */
    int error;

    @Nullable
    Memory buffer;

    NbdRequest(Transmission owner, boolean structured) {
        this.owner = owner;
        this.structured = structured;
    }

    @Override
    public void complete(Result result) {
        error = switch (result) {
            case OK -> 0;
            case IO_ERROR -> Nbd.EIO;
            case NO_SPACE -> Nbd.ENOSPC;
            case READ_ONLY -> Nbd.EPERM;
            case OUT_OF_RANGE -> op() == Op.WRITE || op() == Op.ZERO ? Nbd.ENOSPC : Nbd.EINVAL;
            case INVALID -> Nbd.EINVAL;
        };
        owner.reply(this);
    }

    @Override
    public void putHead(ByteBuffer target) {
        if (!structured || (error == 0 && op() != Op.READ && op() != Op.EXTENTS)) {
            target.putInt(Nbd.SIMPLE_REPLY_MAGIC).putInt(error).putLong(cookie);
        } else if (error != 0) {
            chunk(target, Nbd.REPLY_ERROR, 6).putInt(error).putShort((short) 0);
        } else if (op() == Op.EXTENTS) {
            int count = oneExtent ? 1 : extents().count();
            chunk(target, Nbd.REPLY_BLOCK_STATUS, 4 + 8 * count).putInt(Session.ALLOCATION_CONTEXT);
            for (int i = 0; i < count; i++) {
                target.putInt((int) extents().length(i)).putInt(extents().state(i));
            }
        } else if (length() == 0) {
            chunk(target, Nbd.REPLY_NONE, 0);
        } else {
            chunk(target, Nbd.REPLY_OFFSET_DATA, Long.BYTES + (int) length()).putLong(offset());
        }
    }

    @Override
    public @Nullable Payload body() {
        return op() == Op.READ && error == 0 ? payload() : null;
    }

    @Override
    public void released() {
        owner.recycle(this);
    }

    private ByteBuffer chunk(ByteBuffer target, short type, int length) {
        return target.putInt(Nbd.CHUNK_MAGIC)
                .putShort(Nbd.REPLY_FLAG_DONE)
                .putShort(type)
                .putLong(cookie)
                .putInt(length);
    }
}
