package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.nbd.Nbd;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.spi.shape.Stripe;
import java.net.ProtocolException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The server's side of newstyle negotiation, from the greeting to a {@link Session}. */
@SuppressWarnings("ByteBufferBackingArray") // Every message is a heap buffer of its exact size, made here.
final class Handshake {
    /** Longer options are read, dropped and refused. */
    private static final int MAX_OPTION_BYTES = 64 << 10;

    private static final int MIN_PREFERRED_BYTES = 4096;
    private static final int MAX_PREFERRED_BYTES = 1 << 20;
    private static final int KNOWN_FLAGS = Nbd.FLAG_FIXED_NEWSTYLE | Nbd.FLAG_NO_ZEROES;

    /** The options whose data is looked at, but for EXPORT_NAME, which cannot be refused. */
    private static final Set<Integer> READ_OPTIONS = Set.of(
            Nbd.OPT_LIST,
            Nbd.OPT_STARTTLS,
            Nbd.OPT_INFO,
            Nbd.OPT_GO,
            Nbd.OPT_STRUCTURED_REPLY,
            Nbd.OPT_LIST_META_CONTEXT,
            Nbd.OPT_SET_META_CONTEXT);

    private enum Tls {
        OFF,
        REQUIRED,
        STARTING,
        ON
    }

    private final Inbox in;
    private final Outbox out;
    private final Exports exports;
    private int clientFlags = -1;
    private int option;
    private long skipLeft;
    private boolean structured;
    private @Nullable Disk allocationDisk;
    private @Nullable Session session;
    private boolean aborted;
    private Tls tls;

    Handshake(Inbox in, Outbox out, Exports exports, boolean requiresTls) {
        tls = requiresTls ? Tls.REQUIRED : Tls.OFF;
        this.in = in;
        this.out = out;
        this.exports = exports;
        out.add(Outbox.message(ByteBuffer.allocate(18)
                .putLong(Nbd.INIT_MAGIC)
                .putLong(Nbd.OPTION_MAGIC)
                .putShort((short) KNOWN_FLAGS)
                .array()));
    }

    /** The outcome, once the client has chosen an export. */
    @Nullable
    Session session() {
        return session;
    }

    /** Whether STARTTLS has been granted. Nothing more is read until {@link #secured}. */
    boolean awaitsTls() {
        return tls == Tls.STARTING;
    }

    /** No option is honoured before TLS, so there is nothing to forget. */
    void secured() {
        tls = Tls.ON;
    }

    boolean aborted() {
        return aborted;
    }

    /**
     * Reads and answers options. It takes none while replies wait to be sent, so that they cannot pile up.
     *
     * @return whether it stopped for that reason
     */
    boolean receive() throws ProtocolException {
        while (session == null && !aborted) {
            if (!out.isEmpty()) {
                return true;
            }
            if (awaitsTls() || !(clientFlags < 0 ? readFlags() : skipLeft > 0 ? skipOption() : readOption())) {
                break;
            }
        }
        return false;
    }

    private boolean readFlags() throws ProtocolException {
        if (!in.has(Integer.BYTES)) {
            return false;
        }
        clientFlags = in.bytes().getInt();
        if ((clientFlags & ~KNOWN_FLAGS) != 0) {
            throw new ProtocolException("unknown client flags");
        }
        if (tls == Tls.REQUIRED && (clientFlags & Nbd.FLAG_FIXED_NEWSTYLE) == 0) {
            throw new ProtocolException("the client cannot start TLS without fixed newstyle");
        }
        return true;
    }

    private boolean skipOption() throws ProtocolException {
        skipLeft -= in.skip(skipLeft);
        if (skipLeft == 0) {
            answer(ByteBuffer.allocate(0), true);
        }
        return skipLeft == 0;
    }

    private boolean readOption() throws ProtocolException {
        if (!in.has(Nbd.OPTION_HEADER_BYTES)) {
            return false;
        }
        ByteBuffer bytes = in.bytes();
        if (bytes.getLong(bytes.position()) != Nbd.OPTION_MAGIC) {
            throw new ProtocolException("an option has no magic number");
        }
        option = bytes.getInt(bytes.position() + 8);
        long length = Integer.toUnsignedLong(bytes.getInt(bytes.position() + 12));
        if (option == Nbd.OPT_SET_META_CONTEXT) {
            allocationDisk = null; // Even if the option fails.
        }
        if (length > MAX_OPTION_BYTES) {
            if (option == Nbd.OPT_EXPORT_NAME || length > EngineSettings.MAX_PAYLOAD_BYTES) {
                throw new ProtocolException("an option of " + length + " bytes");
            }
            skipLeft = Nbd.OPTION_HEADER_BYTES + length;
            return true;
        }
        if (!in.has(Nbd.OPTION_HEADER_BYTES + (int) length)) {
            return false;
        }
        byte[] data = new byte[(int) length];
        bytes.position(bytes.position() + Nbd.OPTION_HEADER_BYTES).get(data);
        try {
            answer(ByteBuffer.wrap(data), false);
        } catch (BufferUnderflowException e) {
            refuse(Nbd.REP_ERR_INVALID, "the option's lengths do not add up");
        }
        return true;
    }

    /** If {@code dropped}, the data was too long to keep, which matters only to the options that would read it. */
    private void answer(ByteBuffer data, boolean dropped) throws ProtocolException {
        if (tls == Tls.REQUIRED && option == Nbd.OPT_EXPORT_NAME) {
            throw new ProtocolException("the client did not start TLS");
        } else if (tls == Tls.REQUIRED && option != Nbd.OPT_STARTTLS && option != Nbd.OPT_ABORT) {
            refuse(Nbd.REP_ERR_TLS_REQD, "start TLS, with a client certificate");
            return;
        } else if (dropped && READ_OPTIONS.contains(option)) {
            refuse(Nbd.REP_ERR_TOO_BIG, "an option may have " + MAX_OPTION_BYTES + " bytes at most");
            return;
        }
        switch (option) {
            case Nbd.OPT_STARTTLS -> startTls(data);
            case Nbd.OPT_EXPORT_NAME ->
                exportName(StandardCharsets.UTF_8.decode(data).toString());
            case Nbd.OPT_ABORT -> {
                acknowledge();
                aborted = true;
            }
            case Nbd.OPT_LIST -> list(data);
            case Nbd.OPT_INFO, Nbd.OPT_GO -> inform(data);
            case Nbd.OPT_STRUCTURED_REPLY -> {
                requireEnd(data);
                structured = true;
                acknowledge();
            }
            case Nbd.OPT_LIST_META_CONTEXT, Nbd.OPT_SET_META_CONTEXT -> metaContext(data);
            default -> refuse(Nbd.REP_ERR_UNSUP, "option " + Integer.toUnsignedString(option) + " is not supported");
        }
    }

    private void startTls(ByteBuffer data) {
        requireEnd(data);
        if (tls == Tls.REQUIRED) {
            acknowledge();
            tls = Tls.STARTING;
        } else if (tls == Tls.ON) {
            refuse(Nbd.REP_ERR_INVALID, "TLS is on already");
        } else {
            refuse(Nbd.REP_ERR_UNSUP, "this server was started without --tls");
        }
    }

    private void exportName(String name) throws ProtocolException {
        Disk disk = exports.find(name);
        if (disk == null) {
            throw new ProtocolException("no export is called '" + name + "'");
        }
        int padding = (clientFlags & Nbd.FLAG_NO_ZEROES) != 0 ? 0 : Nbd.PADDING_BYTES;
        out.add(Outbox.message(ByteBuffer.allocate(10 + padding)
                .putLong(disk.sizeBytes())
                .putShort(flagsOf(disk))
                .array()));
        choose(disk);
    }

    private void list(ByteBuffer data) {
        requireEnd(data);
        for (Disk disk : exports.all()) {
            byte[] name = utf8(disk.name());
            reply(
                    Nbd.REP_SERVER,
                    ByteBuffer.allocate(4 + name.length).putInt(name.length).put(name));
        }
        acknowledge();
    }

    private void inform(ByteBuffer data) {
        String name = string(data);
        boolean wantsName = false;
        for (int count = Short.toUnsignedInt(data.getShort()); count > 0; count--) {
            wantsName |= data.getShort() == Nbd.INFO_NAME;
        }
        requireEnd(data);
        Disk disk = findOrRefuse(name);
        if (disk == null) {
            return;
        }
        reply(
                Nbd.REP_INFO,
                ByteBuffer.allocate(12)
                        .putShort(Nbd.INFO_EXPORT)
                        .putLong(disk.sizeBytes())
                        .putShort(flagsOf(disk)));
        // Any alignment is served, so a client that ignores this comes to no harm.
        reply(
                Nbd.REP_INFO,
                ByteBuffer.allocate(14)
                        .putShort(Nbd.INFO_BLOCK_SIZE)
                        .putInt(1)
                        .putInt(preferredBytes(disk))
                        .putInt(EngineSettings.MAX_PAYLOAD_BYTES));
        if (wantsName) {
            byte[] canonical = utf8(disk.name());
            reply(
                    Nbd.REP_INFO,
                    ByteBuffer.allocate(2 + canonical.length)
                            .putShort(Nbd.INFO_NAME)
                            .put(canonical));
        }
        acknowledge();
        if (option == Nbd.OPT_GO) {
            choose(disk);
        }
    }

    private void metaContext(ByteBuffer data) {
        boolean listing = option == Nbd.OPT_LIST_META_CONTEXT;
        String name = string(data);
        long queries = Integer.toUnsignedLong(data.getInt());
        boolean matches = listing && queries == 0;
        for (; queries > 0; queries--) {
            String query = string(data);
            matches |= query.equals(Nbd.BASE_ALLOCATION) || (listing && query.equals("base:"));
        }
        requireEnd(data);
        if (!listing && !structured) {
            refuse(Nbd.REP_ERR_INVALID, "negotiate structured replies first");
            return;
        }
        Disk disk = findOrRefuse(name);
        if (disk == null) {
            return;
        }
        if (matches) {
            byte[] context = utf8(Nbd.BASE_ALLOCATION);
            reply(
                    Nbd.REP_META_CONTEXT,
                    ByteBuffer.allocate(4 + context.length)
                            .putInt(listing ? 0 : Session.ALLOCATION_CONTEXT)
                            .put(context));
            allocationDisk = listing ? allocationDisk : disk;
        }
        acknowledge();
    }

    private @Nullable Disk findOrRefuse(String name) {
        Disk disk = exports.find(name);
        if (disk == null) {
            refuse(
                    Nbd.REP_ERR_UNKNOWN,
                    name.isEmpty() ? "there is no default export; name a disk" : "there is no disk of that name");
        }
        return disk;
    }

    private void choose(Disk disk) {
        session = new Session(disk, structured, disk == allocationDisk);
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

    private void acknowledge() {
        reply(Nbd.REP_ACK, ByteBuffer.allocate(0));
    }

    private void refuse(int error, String reason) {
        reply(error, ByteBuffer.wrap(utf8(reason)));
    }

    private void reply(int type, ByteBuffer data) {
        ByteBuffer message = ByteBuffer.allocate(Nbd.OPTION_REPLY_HEADER_BYTES + data.capacity());
        out.add(Outbox.message(message.putLong(Nbd.OPTION_REPLY_MAGIC)
                .putInt(option)
                .putInt(type)
                .putInt(data.capacity())
                .put(data.array())
                .array()));
    }

    private static String string(ByteBuffer data) {
        int length = data.getInt();
        if (length < 0 || length > Math.min(data.remaining(), Nbd.MAX_STRING_BYTES)) {
            throw new BufferUnderflowException();
        }
        byte[] text = new byte[length];
        data.get(text);
        return new String(text, StandardCharsets.UTF_8);
    }

    private static void requireEnd(ByteBuffer data) {
        if (data.hasRemaining()) {
            throw new BufferUnderflowException();
        }
    }

    private static byte[] utf8(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }
}
