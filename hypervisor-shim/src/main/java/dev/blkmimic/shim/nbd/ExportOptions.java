package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.nbd.Nbd;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.spi.shape.Stripe;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Answers the options by which a client learns of the exports, and settles on a {@link Session}. It runs on no device's thread, so it asks a disk only what any thread may. */
@SuppressWarnings("ByteBufferBackingArray") // Every message is a heap buffer of its exact size, made here.
final class ExportOptions {
    private static final int MIN_PREFERRED_BYTES = 4096;
    private static final int MAX_PREFERRED_BYTES = 1 << 20;

    private final Exports exports;
    private boolean structured;
    private @Nullable Disk allocationDisk;
    private @Nullable Session session;

    ExportOptions(Exports exports) {
        this.exports = exports;
    }

    /** The outcome, once the client has chosen an export. */
    @Nullable
    Session session() {
        return session;
    }

    void structuredReply(ClientOption option) {
        option.requireEnd();
        structured = true;
        option.acknowledge();
    }

    void forgetMetaContext() {
        allocationDisk = null;
    }

    void exportName(ClientOption option, boolean padded) throws ProtocolException {
        String name = StandardCharsets.UTF_8.decode(option.data()).toString();
        Export export = exports.find(name);
        if (export == null) {
            throw new ProtocolException("the client asked for the export '" + name + "': " + exports.whyAbsent(name));
        }
        Disk disk = export.disk();
        int padding = padded ? Nbd.PADDING_BYTES : 0;
        option.out()
                .add(Outbox.message(ByteBuffer.allocate(10 + padding)
                        .putLong(disk.sizeBytes())
                        .putShort(flagsOf(disk))
                        .array()));
        choose(export);
    }

    void list(ClientOption option) {
        option.requireEnd();
        for (Export export : exports.all()) {
            byte[] name = utf8(export.disk().name());
            option.reply(
                    Nbd.REP_SERVER,
                    ByteBuffer.allocate(4 + name.length).putInt(name.length).put(name));
        }
        option.acknowledge();
    }

    void inform(ClientOption option) {
        String name = option.string();
        boolean wantsName = false;
        for (int count = Short.toUnsignedInt(option.data().getShort()); count > 0; count--) {
            wantsName |= option.data().getShort() == Nbd.INFO_NAME;
        }
        option.requireEnd();
        Export export = findOrRefuse(option, name);
        if (export == null) {
            return;
        }
        Disk disk = export.disk();
        option.reply(
                Nbd.REP_INFO,
                ByteBuffer.allocate(12)
                        .putShort(Nbd.INFO_EXPORT)
                        .putLong(disk.sizeBytes())
                        .putShort(flagsOf(disk)));
        // Any alignment is served, so a client that ignores this comes to no harm.
        option.reply(
                Nbd.REP_INFO,
                ByteBuffer.allocate(14)
                        .putShort(Nbd.INFO_BLOCK_SIZE)
                        .putInt(1)
                        .putInt(preferredBytes(disk))
                        .putInt(EngineSettings.MAX_PAYLOAD_BYTES));
        if (wantsName) {
            byte[] canonical = utf8(disk.name());
            option.reply(
                    Nbd.REP_INFO,
                    ByteBuffer.allocate(2 + canonical.length)
                            .putShort(Nbd.INFO_NAME)
                            .put(canonical));
        }
        option.acknowledge();
        if (option.type() == Nbd.OPT_GO) {
            choose(export);
        }
    }

    void metaContext(ClientOption option) {
        boolean listing = option.type() == Nbd.OPT_LIST_META_CONTEXT;
        String name = option.string();
        long queries = Integer.toUnsignedLong(option.data().getInt());
        boolean matches = listing && queries == 0;
        for (; queries > 0; queries--) {
            String query = option.string();
            matches |= query.equals(Nbd.BASE_ALLOCATION) || (listing && query.equals("base:"));
        }
        option.requireEnd();
        if (!listing && !structured) {
            option.refuse(Nbd.REP_ERR_INVALID, "negotiate structured replies first");
            return;
        }
        Export export = findOrRefuse(option, name);
        if (export == null) {
            return;
        }
        if (matches) {
            byte[] context = utf8(Nbd.BASE_ALLOCATION);
            option.reply(
                    Nbd.REP_META_CONTEXT,
                    ByteBuffer.allocate(4 + context.length)
                            .putInt(listing ? 0 : Session.ALLOCATION_CONTEXT)
                            .put(context));
            allocationDisk = listing ? allocationDisk : export.disk();
        }
        option.acknowledge();
    }

    private @Nullable Export findOrRefuse(ClientOption option, String name) {
        Export export = exports.find(name);
        if (export == null) {
            option.refuse(Nbd.REP_ERR_UNKNOWN, exports.whyAbsent(name));
        }
        return export;
    }

    private void choose(Export export) {
        session = new Session(export, structured, export.disk() == allocationDisk);
    }

    private short flagsOf(Disk disk) {
        int modifying = Nbd.FLAG_SEND_FUA | Nbd.FLAG_SEND_TRIM | Nbd.FLAG_SEND_WRITE_ZEROES;
        // Multi-conn holds because a flush goes to the device, which has every write answered on any connection.
        return (short) (Nbd.FLAG_HAS_FLAGS
                | Nbd.FLAG_SEND_FLUSH
                | Nbd.FLAG_CAN_MULTI_CONN
                | (structured ? Nbd.FLAG_SEND_DF : 0)
                | (disk.readOnly() ? Nbd.FLAG_READ_ONLY : modifying));
    }

    /** NBD can express a stripe only as a power of two that starts at the disk's first byte. */
    private static int preferredBytes(Disk disk) {
        long stripe = disk.stripe()
                .filter(s -> s.offsetBytes() == 0
                        && Long.bitCount(s.sizeBytes()) == 1
                        && s.sizeBytes() <= MAX_PREFERRED_BYTES)
                .map(Stripe::sizeBytes)
                .orElse(0L);
        return (int) Math.max(stripe, Math.max(MIN_PREFERRED_BYTES, disk.blockBytes()));
    }

    private static byte[] utf8(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }
}
