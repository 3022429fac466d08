package dev.blkmimic.shim.tls;

import dev.blkmimic.backend.linux.IoVectors;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.socket.ByteStream;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.device.Memory;
import java.nio.ByteBuffer;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLEngineResult.Status;
import javax.net.ssl.SSLException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The server's end of TLS on a non-blocking socket. The handshake runs within the first reads, and no plain text passes
 * before the client's certificate has been accepted. Ciphers take time, so keep it off a device's thread.
 */
public final class TlsStream implements ByteStream, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(TlsStream.class);

    /** How much plain text is encrypted for one write to the socket. */
    private static final int BATCH_BYTES = 128 << 10;

    /** A batch, its records' overhead, and room for TLS's own messages on top. */
    private static final int BUFFER_BYTES = BATCH_BYTES + (64 << 10);

    private static final int EPROTO = 71;

    private final ByteBuffer nothing = ByteBuffer.allocate(0);
    private final Credentials credentials;
    private final SSLEngine engine;
    private final int fd;

    // Each buffer is kept ready for filling, so its position is the amount that it holds.
    private final Memory cipherIn = NativeMemory.allocate(BUFFER_BYTES);
    private final Memory plainIn = NativeMemory.allocate(BUFFER_BYTES);
    private final Memory plainOut = NativeMemory.allocate(BATCH_BYTES);
    private final Memory cipherOut = NativeMemory.allocate(BUFFER_BYTES);

    /** How much of {@link #plainIn} has been read, and how much of {@link #cipherOut} has been sent. */
    private int plainTaken;

    private int cipherSent;
    private boolean admitted;
    private boolean failed;

    /** The socket stays the caller's. */
    public TlsStream(int fd, Credentials credentials) {
        this.fd = fd;
        this.credentials = credentials;
        engine = credentials.newEngine();
    }

    @Override
    public long read(long address, int bytes) {
        long available = fill();
        return available <= 0 ? available : takePlain(address, bytes);
    }

    @Override
    public long read(IoVectors targets) {
        long available = fill();
        long done = 0;
        for (int i = 0; i < targets.count() && done < available; i++) {
            done += takePlain(targets.start(i), targets.length(i));
        }
        return available <= 0 ? available : done;
    }

    @Override
    public long write(IoVectors sources) {
        long done = 0;
        long outcome = flush();
        while (outcome == 0 && done < sources.bytes()) {
            int encrypted = encrypt(sources, done);
            done += encrypted;
            outcome = flush();
            if (outcome == 0 && encrypted == 0) {
                outcome = engine.isOutboundDone() ? -EPROTO : -Linux.EAGAIN;
            }
        }
        return done > 0 ? done : outcome;
    }

    @Override
    public boolean hasBufferedInput() {
        return plainAvailable() > 0 || failed || engine.isInboundDone();
    }

    @Override
    public boolean hasBufferedOutput() {
        return cipherOut.bytes().position() > 0;
    }

    @Override
    public long flush() {
        return failed ? -EPROTO : sendCipher();
    }

    /** Says goodbye if the socket has room for that, and frees the buffers. */
    @Override
    public void close() {
        if (admitted && !failed) {
            sendClosingAlert();
        }
        List.of(cipherIn, plainIn, plainOut, cipherOut).forEach(NativeMemory::free);
    }

    /** Reads the socket once unless there is plain text. Returns how much there is, or what a read is to return. */
    private long fill() {
        if (!hasBufferedInput()) {
            ByteBuffer cipher = cipherIn.bytes();
            long count =
                    Linux.resultOrErrno(Linux.C.read(fd, cipherIn.address() + cipher.position(), cipher.remaining()));
            if (count <= 0) {
                return count;
            }
            cipher.position(cipher.position() + (int) count);
            decrypt();
        }
        if (failed) {
            return -EPROTO;
        }
        return plainAvailable() > 0 || engine.isInboundDone() ? plainAvailable() : -Linux.EAGAIN;
    }

    private int plainAvailable() {
        return plainIn.bytes().position() - plainTaken;
    }

    private int takePlain(long address, long bytes) {
        int count = (int) Math.min(bytes, plainAvailable());
        Linux.C.memcpy(address, plainIn.address() + plainTaken, count);
        plainTaken += count;
        if (plainAvailable() == 0) {
            plainIn.bytes().clear();
            plainTaken = 0;
            decrypt();
        }
        return count;
    }

    /** Goes on until no whole record is left or there is no room, so that an empty {@link #plainIn} means "ask epoll". */
    private void decrypt() {
        ByteBuffer cipher = cipherIn.bytes().flip();
        try {
            for (boolean moved = true; moved && !failed; ) {
                if (engine.getHandshakeStatus() == HandshakeStatus.NEED_WRAP) {
                    moved = follow(wrap(nothing));
                } else {
                    moved = cipher.hasRemaining()
                            && !engine.isInboundDone()
                            && follow(engine.unwrap(cipher, plainIn.bytes()));
                }
            }
        } catch (SSLException e) {
            fail(e);
        } finally {
            cipher.compact();
        }
    }

    /** Encrypts a batch that starts {@code skipBytes} into the sources, and returns how much of it was taken. */
    private int encrypt(IoVectors sources, long skipBytes) {
        int gathered = 0;
        long skip = skipBytes;
        for (int i = 0; i < sources.count() && gathered < BATCH_BYTES; i++) {
            int count = (int) Math.max(0, Math.min(sources.length(i) - skip, BATCH_BYTES - gathered));
            if (count > 0) {
                Linux.C.memcpy(plainOut.address() + gathered, sources.start(i) + skip, count);
            }
            gathered += count;
            skip = Math.max(0, skip - sources.length(i));
        }
        ByteBuffer plain = plainOut.bytes().clear().limit(gathered);
        try {
            for (boolean moved = admitted; moved && plain.hasRemaining(); ) {
                moved = follow(wrap(plain));
            }
        } catch (SSLException e) {
            fail(e);
        }
        return plain.position();
    }

    private SSLEngineResult wrap(ByteBuffer plain) throws SSLException {
        SSLEngineResult result = engine.wrap(plain, cipherOut.bytes());
        if (result.getStatus() == Status.BUFFER_OVERFLOW) {
            throw new SSLException("the client asks for TLS messages and does not read them");
        }
        return result;
    }

    /** Does what a result asks for, and says whether the engine got anywhere. */
    private boolean follow(SSLEngineResult result) throws SSLException {
        if (!admitted && (result.getHandshakeStatus() == HandshakeStatus.FINISHED || plainAvailable() > 0)) {
            credentials.admit(engine.getSession());
            admitted = true;
        }
        boolean moved = result.bytesConsumed() + result.bytesProduced() > 0;
        for (Runnable task; (task = engine.getDelegatedTask()) != null; moved = true) {
            task.run();
        }
        return moved;
    }

    private long sendCipher() {
        ByteBuffer cipher = cipherOut.bytes();
        while (cipherSent < cipher.position()) {
            long count = Linux.resultOrErrno(
                    Linux.C.write(fd, cipherOut.address() + cipherSent, (long) cipher.position() - cipherSent));
            if (count < 0 && count != -Linux.EINTR) {
                return count;
            }
            cipherSent += (int) Math.max(0, count);
        }
        cipher.clear();
        cipherSent = 0;
        return 0;
    }

    private void fail(SSLException cause) {
        LOG.info("turned a TLS client away: {}", Text.oneLine(String.valueOf(cause.getMessage())));
        failed = true;
        plainIn.bytes().clear();
        plainTaken = 0;
        sendClosingAlert();
    }

    private void sendClosingAlert() {
        engine.closeOutbound();
        try {
            engine.wrap(nothing, cipherOut.bytes());
            sendCipher();
        } catch (SSLException e) {
            LOG.debug("cannot send a TLS alert", e);
        }
    }
}
