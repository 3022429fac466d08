package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Consumer;

/**
 * One virtio block request, from its descriptors to its status byte. Its payload is the guest's own memory. A read or
 * write that is too long for the engine goes there in pieces, one after another, and is answered after the last.
 */
final class VirtioRequest extends GuestRequest {
    private static final int PIECE_BYTES = EngineSettings.MAX_PAYLOAD_BYTES;

    private final Disk disk;
    private final Consumer<VirtioRequest> finished;
    private final ByteBuffer header =
            ByteBuffer.allocateDirect(VirtioBlk.HEADER_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    private final Payload statusByte = new Payload();

    /** All the data of a request that goes in pieces. Empty for any other. */
    private final Payload whole = new Payload();

    /** Where in {@link #whole} the next piece starts. */
    private int nextPieceAt;

    @SuppressWarnings("NullAway.Init") // Set by decode.
    private VirtQueue queue;

    private int head;
    private int inBytes;
    private int answerBytes;
    private byte status;

    VirtioRequest(Disk disk, Consumer<VirtioRequest> finished) {
        this.disk = disk;
        this.finished = finished;
    }

    /** Takes on a chain, and says whether the engine is needed. If not, the request is ready to be answered. */
    boolean decode(
            VirtQueue from, int firstDescriptor, DescriptorChain chain, ByteBuffer serial, boolean writeThrough) {
        queue = from;
        head = firstDescriptor;
        answerBytes = 0;
        whole.clear();
        nextPieceAt = 0;
        status = VirtioBlk.S_UNSUPP;
        inBytes = chain.writable.bytes() - 1;
        int outBytes = chain.readable.bytes() - VirtioBlk.HEADER_BYTES;
        statusByte.clear();
        statusByte.add(chain.writable, inBytes, 1);
        chain.readable.copyTo(0, header, 0, VirtioBlk.HEADER_BYTES);
        long offset = bytesOf(header.getLong(VirtioBlk.HEADER_SECTOR));
        int type = header.getInt(VirtioBlk.HEADER_TYPE);

        boolean forEngine = switch (type) {
            case VirtioBlk.T_IN -> move(Op.READ, offset, chain.writable, 0, inBytes, outBytes);
            case VirtioBlk.T_OUT -> move(Op.WRITE, offset, chain.readable, VirtioBlk.HEADER_BYTES, outBytes, inBytes);
            case VirtioBlk.T_FLUSH -> flush();
            case VirtioBlk.T_DISCARD -> range(Op.TRIM, chain.readable);
            case VirtioBlk.T_WRITE_ZEROES -> range(Op.ZERO, chain.readable);
            case VirtioBlk.T_GET_ID -> identify(serial, chain.writable);
            default -> false;
        };
        setFua(writeThrough && op().modifies());
        return forEngine;
    }

    /** Whether the piece at hand is not the last. */
    boolean hasMorePieces() {
        return nextPieceAt < whole.bytes();
    }

    /** Turns into the piece after the one that the engine has finished. */
    void advance() {
        boolean fua = fua();
        preparePiece(op(), end());
        setFua(fua);
    }

    VirtQueue queue() {
        return queue;
    }

    boolean failed() {
        return status == VirtioBlk.S_IOERR;
    }

    /** Called inside the engine, so it leaves the guest's memory alone. */
    @Override
    public void complete(Result result) {
        status = result == Result.OK ? VirtioBlk.S_OK : VirtioBlk.S_IOERR;
        finished.accept(this);
    }

    void answerOn(Ring ring) {
        // The length counts from the first writable byte, so the status byte counts only if there is no gap before it.
        int writtenBytes = status == VirtioBlk.S_OK ? answerBytes : 0;
        statusByte.copyFrom(0, header.put(0, status), 0, 1);
        ring.answer(head, writtenBytes + (writtenBytes == inBytes ? 1 : 0));
    }

    private boolean move(Op op, long offset, Payload buffers, int from, int length, int strayBytes) {
        if (length % VirtioBlk.SECTOR_BYTES != 0 || strayBytes != 0) {
            status = VirtioBlk.S_IOERR;
            return false;
        }
        answerBytes = op == Op.READ ? length : 0;
        if (length <= PIECE_BYTES) {
            prepare(op, offset, length);
            payload().add(buffers, from, length);
        } else if (offset < 0 || length > disk.sizeBytes() - offset) {
            // The engine would notice only at the last piece, when the others have been written.
            status = VirtioBlk.S_IOERR;
            return false;
        } else {
            whole.add(buffers, from, length);
            preparePiece(op, offset);
        }
        return true;
    }

    private void preparePiece(Op op, long offset) {
        int length = Math.min(PIECE_BYTES, whole.bytes() - nextPieceAt);
        prepare(op, offset, length);
        payload().add(whole, nextPieceAt, length);
        nextPieceAt += length;
    }

    private boolean flush() {
        prepare(Op.FLUSH, 0, 0);
        return true;
    }

    private boolean range(Op op, Payload readable) {
        if (readable.bytes() != VirtioBlk.HEADER_BYTES + VirtioBlk.RANGE_BYTES) {
            return false;
        }
        readable.copyTo(VirtioBlk.HEADER_BYTES, header, 0, VirtioBlk.RANGE_BYTES);
        int flags = header.getInt(VirtioBlk.RANGE_FLAGS);
        prepare(
                op,
                bytesOf(header.getLong(VirtioBlk.RANGE_SECTOR)),
                bytesOf(Integer.toUnsignedLong(header.getInt(VirtioBlk.RANGE_SECTORS))));
        setKeepAllocated(flags == 0);
        return flags == 0 || (flags == VirtioBlk.RANGE_F_UNMAP && op == Op.ZERO);
    }

    private boolean identify(ByteBuffer serial, Payload writable) {
        answerBytes = Math.min(inBytes, VirtioBlk.ID_BYTES);
        writable.copyFrom(0, serial, 0, answerBytes);
        status = VirtioBlk.S_OK;
        return false;
    }

    /** Negative, and so out of every disk's range, if the product would overflow. */
    private static long bytesOf(long sectors) {
        return sectors >>> 54 == 0 ? sectors * VirtioBlk.SECTOR_BYTES : -1;
    }
}
