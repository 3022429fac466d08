package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.nbd.Nbd;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import java.net.ProtocolException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The server's side of newstyle negotiation: the greeting, the framing of options, and the start of TLS. */
@SuppressWarnings("ByteBufferBackingArray") // The greeting is a heap buffer of its exact size.
final class Handshake {
    /** Longer options are read, dropped and refused. */
    private static final int MAX_OPTION_BYTES = 64 << 10;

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
    private final ExportOptions choice;
    private int clientFlags = -1;
    private int optionType;
    private long skipLeft;
    private boolean aborted;
    private Tls tls;

    Handshake(Inbox in, Outbox out, Exports exports, boolean requiresTls) {
        tls = requiresTls ? Tls.REQUIRED : Tls.OFF;
        this.in = in;
        this.out = out;
        choice = new ExportOptions(exports);
        out.add(Outbox.message(ByteBuffer.allocate(18)
                .putLong(Nbd.INIT_MAGIC)
                .putLong(Nbd.OPTION_MAGIC)
                .putShort((short) KNOWN_FLAGS)
                .array()));
    }

    /** The outcome, once the client has chosen an export. */
    @Nullable
    Session session() {
        return choice.session();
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
        while (session() == null && !aborted) {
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
            answer(new ClientOption(optionType, ByteBuffer.allocate(0), out), true);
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
        optionType = bytes.getInt(bytes.position() + 8);
        long length = Integer.toUnsignedLong(bytes.getInt(bytes.position() + 12));
        if (optionType == Nbd.OPT_SET_META_CONTEXT) {
            choice.forgetMetaContext(); // Even if the option fails.
        }
        if (length > MAX_OPTION_BYTES) {
            if (optionType == Nbd.OPT_EXPORT_NAME || length > EngineSettings.MAX_PAYLOAD_BYTES) {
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
        ClientOption option = new ClientOption(optionType, ByteBuffer.wrap(data), out);
        try {
            answer(option, false);
        } catch (BufferUnderflowException e) {
            option.refuse(Nbd.REP_ERR_INVALID, "the option's lengths do not add up");
        }
        return true;
    }

    /** If {@code dropped}, the data was too long to keep, which matters only to the options that would read it. */
    private void answer(ClientOption option, boolean dropped) throws ProtocolException {
        if (tls == Tls.REQUIRED && optionType == Nbd.OPT_EXPORT_NAME) {
            throw new ProtocolException("the client did not start TLS");
        } else if (tls == Tls.REQUIRED && optionType != Nbd.OPT_STARTTLS && optionType != Nbd.OPT_ABORT) {
            option.refuse(Nbd.REP_ERR_TLS_REQD, "start TLS, with a client certificate");
            return;
        } else if (dropped && READ_OPTIONS.contains(optionType)) {
            option.refuse(Nbd.REP_ERR_TOO_BIG, "an option may have " + MAX_OPTION_BYTES + " bytes at most");
            return;
        }
        switch (optionType) {
            case Nbd.OPT_STARTTLS -> startTls(option);
            case Nbd.OPT_EXPORT_NAME -> choice.exportName(option, (clientFlags & Nbd.FLAG_NO_ZEROES) == 0);
            case Nbd.OPT_ABORT -> {
                option.acknowledge();
                aborted = true;
            }
            case Nbd.OPT_LIST -> choice.list(option);
            case Nbd.OPT_INFO, Nbd.OPT_GO -> choice.inform(option);
            case Nbd.OPT_STRUCTURED_REPLY -> choice.structuredReply(option);
            case Nbd.OPT_LIST_META_CONTEXT, Nbd.OPT_SET_META_CONTEXT -> choice.metaContext(option);
            default ->
                option.refuse(
                        Nbd.REP_ERR_UNSUP, "option " + Integer.toUnsignedString(optionType) + " is not supported");
        }
    }

    private void startTls(ClientOption option) {
        option.requireEnd();
        if (tls == Tls.REQUIRED) {
            option.acknowledge();
            tls = Tls.STARTING;
        } else if (tls == Tls.ON) {
            option.refuse(Nbd.REP_ERR_INVALID, "TLS is on already");
        } else {
            option.refuse(Nbd.REP_ERR_UNSUP, "this server was started without --tls");
        }
    }
}
