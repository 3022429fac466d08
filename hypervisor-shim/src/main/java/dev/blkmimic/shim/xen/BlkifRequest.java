package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One blkif request, from its slot to its response. Its data is a copy in a buffer of ours. A flush or a barrier that
 * carries data passes through the engine twice: as a flush, then as a durable write.
 */
final class BlkifRequest extends GuestRequest {
    /**
     * What the requests of one connection share.
     *
     * @param link the guest's pages
     * @param abi its layout
     * @param readOnly whether it may only read
     * @param buffers where data is kept
     * @param finished takes a request from the engine
     */
    record Context(
            Hypervisor.Link link, Abi abi, boolean readOnly, BufferPool buffers, Consumer<BlkifRequest> finished) {}

    private final Context context;
    private final int entry;
    private final Segments segments = new Segments();
    private @Nullable Memory data;
    private long id;
    private long firstByte;
    private int operation;
    private boolean indirect;
    private short status;

    BlkifRequest(Context context, int entry) {
        this.context = context;
        this.entry = entry;
    }

    /** Takes on a private copy of a slot, and says whether the engine is needed. If not, it can be answered. */
    boolean decode(ByteBuffer slot) {
        Abi abi = context.abi;
        id = slot.getLong(abi.id);
        firstByte = bytesOf(slot.getLong(abi.sector));
        indirect = slot.get(Blkif.REQUEST_OPERATION) == Blkif.OP_INDIRECT;
        operation = Byte.toUnsignedInt(slot.get(indirect ? Blkif.INDIRECT_OPERATION : Blkif.REQUEST_OPERATION));
        status = Blkif.RSP_ERROR;
        if (indirect && operation != Blkif.OP_READ && operation != Blkif.OP_WRITE) {
            return false;
        }
        return switch (operation) {
            case Blkif.OP_READ -> readSegments(slot) && move(Op.READ);
            case Blkif.OP_WRITE -> readSegments(slot) && move(Op.WRITE);
            case Blkif.OP_FLUSH_DISKCACHE, Blkif.OP_WRITE_BARRIER -> {
                boolean valid = readSegments(slot) && (segments.count() == 0 || move(Op.WRITE));
                prepare(Op.FLUSH, 0, 0);
                yield valid;
            }
            case Blkif.OP_DISCARD -> {
                prepare(Op.TRIM, firstByte, bytesOf(slot.getLong(abi.discardSectors)));
                yield !context.readOnly;
            }
            default -> {
                status = Blkif.RSP_EOPNOTSUPP;
                yield false;
            }
        };
    }

    boolean isBarrier() {
        return operation == Blkif.OP_WRITE_BARRIER;
    }

    boolean isIndirect() {
        return indirect;
    }

    int heldBytes() {
        return data == null ? 0 : data.bytes().capacity();
    }

    @Override
    public void complete(Result result) {
        status = result == Result.OK ? Blkif.RSP_OKAY : Blkif.RSP_ERROR;
        context.finished.accept(this);
    }

    /** Turns a finished flush into the write that it carries, and says whether there is one. */
    boolean advance() {
        if (status != Blkif.RSP_OKAY || op() != Op.FLUSH || data == null) {
            return false;
        }
        describe(Op.WRITE, data);
        setFua(true);
        return true;
    }

    void answerOn(BackRing ring) {
        if (data != null) {
            if (status == Blkif.RSP_OKAY && op() == Op.READ && !context.link.copyOut(data, segments)) {
                status = Blkif.RSP_ERROR;
            }
            context.buffers.give(data);
            data = null;
        }
        ring.answer(entry, id, operation, status);
    }

    private boolean readSegments(ByteBuffer slot) {
        if (!indirect) {
            int count = Byte.toUnsignedInt(slot.get(Blkif.REQUEST_SEGMENT_COUNT));
            return count <= Blkif.MAX_DIRECT_SEGMENTS && segments.read(slot, context.abi.segments, count);
        }
        int count = slot.getChar(Blkif.INDIRECT_SEGMENT_COUNT);
        if (count == 0 || count > Blkif.MAX_INDIRECT_SEGMENTS) {
            return false;
        }
        segments.clear();
        segments.add(slot.getInt(context.abi.indirectGrants), 0, count * Blkif.SEGMENT_BYTES);
        Memory list = context.buffers.take(Blkif.PAGE_BYTES);
        boolean valid = context.link.copyIn(segments, list) && segments.read(list.bytes(), 0, count);
        context.buffers.give(list);
        return valid;
    }

    private boolean move(Op op) {
        if (segments.count() == 0 || (op == Op.WRITE && context.readOnly)) {
            return false;
        }
        data = context.buffers.take(segments.bytes());
        describe(op, data);
        return op == Op.READ || context.link.copyIn(segments, data);
    }

    private void describe(Op op, Memory buffer) {
        prepare(op, firstByte, segments.bytes());
        payload().add(buffer, 0, segments.bytes());
    }

    /** Negative, and so out of every disk's range, if the product would overflow. */
    private static long bytesOf(long sectors) {
        return sectors >>> 54 == 0 ? sectors * Blkif.SECTOR_BYTES : -1;
    }
}
