package dev.blkmimic.backend.nbd;

import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One command sent to a server, and what has come back so far. Its cookie tells its slot and each use of it apart. */
final class RemoteRequest implements Outbox.Message {
    static final int SLOTS = 128;

    long cookie;
    long mark;

    @Nullable
    Command command;

    /** Whether the request has left. Until then its memory is in use, and no reply can be right. */
    boolean sent;

    Result result = Result.OK;

    /** The bytes of a read that have been announced. */
    long receivedBytes;

    /** Whether the chunks of a read have come out of order. */
    boolean scattered;

    /** Whether the server answered that it is shutting down. */
    boolean serverStopping;

    RemoteRequest(int slot) {
        cookie = slot;
    }

    /** The request that ends a session in good order. */
    static Outbox.Message disconnect() {
        return Outbox.message(ByteBuffer.allocate(Nbd.REQUEST_BYTES)
                .putInt(Nbd.REQUEST_MAGIC)
                .putShort((short) 0)
                .putShort(Nbd.CMD_DISC)
                .array());
    }

    void start(Command next) {
        command = next;
        cookie += SLOTS;
        sent = false;
        result = Result.OK;
        receivedBytes = 0;
        scattered = false;
        serverStopping = false;
    }

    Command command() {
        return Objects.requireNonNull(command);
    }

    void fail(int error) {
        serverStopping |= error == Nbd.ESHUTDOWN;
        result = switch (error) {
            case Nbd.ENOSPC -> Result.NO_SPACE;
            case Nbd.EPERM -> command().op().modifies() ? Result.READ_ONLY : Result.IO_ERROR;
            case Nbd.EIO, Nbd.ENOMEM, Nbd.ESHUTDOWN -> Result.IO_ERROR;
            // EINVAL and its kin, as which an unknown error counts too.
            default -> command().op().movesData() || command().op() == Op.FLUSH ? Result.IO_ERROR : Result.INVALID;
        };
    }

    @Override
    public void putHead(ByteBuffer target) {
        Command current = command();
        short type = switch (current.op()) {
            case READ -> Nbd.CMD_READ;
            case WRITE -> Nbd.CMD_WRITE;
            case FLUSH -> Nbd.CMD_FLUSH;
            case TRIM -> Nbd.CMD_TRIM;
            case ZERO -> Nbd.CMD_WRITE_ZEROES;
            case EXTENTS -> Nbd.CMD_BLOCK_STATUS;
        };
        int flags = (current.fua() ? Nbd.CMD_FLAG_FUA : 0)
                | (current.op() == Op.ZERO && current.keepAllocated() ? Nbd.CMD_FLAG_NO_HOLE : 0);
        target.putInt(Nbd.REQUEST_MAGIC)
                .putShort((short) flags)
                .putShort(type)
                .putLong(cookie)
                .putLong(current.offset())
                .putInt((int) current.length());
    }

    @Override
    public @Nullable Payload body() {
        return command().op() == Op.WRITE ? command().payload() : null;
    }

    @Override
    public void released() {
        sent = true;
    }
}
