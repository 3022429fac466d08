package dev.blkmimic.backend.writeback;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.zip.CRC32C;

/**
 * A mapped file of acknowledged writes that the device may lack. It is never synced: the host's page cache carries it
 * over the death of the process, and after a reboot it is void. The writes in it never overlap, so they have no order.
 *
 * <pre>
 * header, 4096 bytes:  magic (8), version (4), CRC-32C of the boot id (4), boot id (36),
 *                      unused (12), heartbeat (8)
 * 1024 slots of 32:    state (4), CRC-32C of the next 16 bytes and the data (4),
 *                      device offset (8), place in the data (4), length (4)
 * data, to the end
 * </pre>
 *
 * Numbers are little-endian. A slot's state is set last and cleared first, so a torn slot is an empty one.
 *
 * <p>The heartbeat says when the process was last alive with writes here, so that recovery can tell its changes to an
 * image from later ones. It is one word, so that it cannot tear: milliseconds since 1970 in the high 48 bits, and the
 * exclusive-or of their three 16-bit parts in the low 16. Version 1 has none.
 */
final class Journal implements Closeable {
    static final int SLOTS = 1024;

    private static final byte[] MAGIC = "BLKMIMWB".getBytes(US_ASCII);
    private static final int VERSION = 2;
    private static final int VERSION_AT = 8;
    private static final int HEADER_CRC_AT = 12;
    private static final int BOOT_ID_AT = 16;
    private static final int BOOT_ID_BYTES = 36;
    private static final int HEARTBEAT_AT = 64;
    private static final int TABLE_AT = 4096;
    private static final int SLOT_BYTES = 32;
    private static final int DATA_AT = TABLE_AT + SLOTS * SLOT_BYTES;

    private static final int CRC_AT = 4;
    private static final int OFFSET_AT = 8;
    private static final int PLACE_AT = 16;
    private static final int LENGTH_AT = 20;
    private static final int FIELD_BYTES = 16;
    private static final int EMPTY = 0;
    private static final int PENDING = 1;

    /** A store to a mapped file moves its time only if the page was clean, and pages stay dirty for about 35 s. */
    private static final long MAPPED_FILE_TIME_LAG_MILLIS = 120_000;

    private final Path file;
    private final Memory memory;
    private final ByteBuffer bytes;
    private final ByteBuffer window;
    private final CRC32C crc = new CRC32C();

    private Journal(Path file, int sizeBytes) throws IOException {
        this.file = file;
        int fd = Linux.check(Linux.C.open(Linux.cString(file), Linux.O_RDWR | Linux.O_CLOEXEC, 0), "open " + file);
        try {
            memory = NativeMemory.map(fd, 0, sizeBytes);
        } finally {
            Linux.C.close(fd);
        }
        bytes = memory.bytes().duplicate().order(ByteOrder.LITTLE_ENDIAN);
        window = bytes.duplicate();
    }

    /** Makes an empty journal. Every block is written now, since a full file system would kill a later store. */
    static Journal create(Path file, int dataBytes, String bootId) throws IOException {
        ByteBuffer content = ByteBuffer.allocate(DATA_AT).order(ByteOrder.LITTLE_ENDIAN);
        content.put(0, MAGIC).putInt(VERSION_AT, VERSION).put(BOOT_ID_AT, encode(bootId));
        content.putInt(HEADER_CRC_AT, checksum(encode(bootId)));
        Path draft = file.resolveSibling(file.getFileName() + ".new");
        Files.createDirectories(draft.getParent());
        Files.deleteIfExists(draft);
        Files.createFile(draft, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        try (FileChannel channel = FileChannel.open(draft, StandardOpenOption.WRITE)) {
            OutputStream out = Channels.newOutputStream(channel);
            out.write(content.array());
            byte[] zeroes = new byte[1 << 20];
            for (int left = dataBytes; left > 0; left -= zeroes.length) {
                out.write(zeroes, 0, Math.min(left, zeroes.length));
            }
            channel.force(true);
        } catch (IOException e) {
            Files.delete(draft);
            throw new IOException("cannot make the write-back buffer " + file + ": " + Text.reason(e), e);
        }
        Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
        return new Journal(file, DATA_AT + dataBytes);
    }

    /** Opens one that an earlier process left. */
    static Journal open(Path file) throws IOException {
        long sizeBytes = Files.size(file);
        if (sizeBytes <= DATA_AT || sizeBytes > Integer.MAX_VALUE) {
            throw damaged(file);
        }
        Journal journal = new Journal(file, (int) sizeBytes);
        int version = journal.bytes.getInt(VERSION_AT);
        boolean readable = version == 1 || version == VERSION;
        boolean ours = Arrays.equals(journal.read(0, MAGIC.length), MAGIC);
        if (ours
                && readable
                && journal.bytes.getInt(HEADER_CRC_AT) == checksum(journal.read(BOOT_ID_AT, BOOT_ID_BYTES))) {
            return journal;
        }
        journal.close();
        throw ours && !readable
                ? new IOException("the write-back buffer " + file + " has format " + version
                        + "; start the release of blkmimic that wrote it once, and stop it")
                : damaged(file);
    }

    static IOException damaged(Path file) {
        return new IOException("the write-back buffer " + file
                + " is damaged; remove it to start without the unflushed writes that it holds");
    }

    boolean isFromBoot(String bootId) {
        return Arrays.equals(read(BOOT_ID_AT, BOOT_ID_BYTES), encode(bootId));
    }

    /** Notes that this process is alive. */
    void beat() {
        long millis = System.currentTimeMillis();
        bytes.putLong(HEARTBEAT_AT, millis << Character.SIZE | heartbeatCheck(millis));
    }

    /** A time, in milliseconds since 1970, that the writer of this journal cannot have outlived by much. */
    long lastAliveMillis() throws IOException {
        if (bytes.getInt(VERSION_AT) == 1) {
            return Files.getLastModifiedTime(file).toMillis() + MAPPED_FILE_TIME_LAG_MILLIS;
        }
        long word = bytes.getLong(HEARTBEAT_AT);
        long millis = word >>> Character.SIZE;
        return (char) word == heartbeatCheck(millis) ? millis : 0;
    }

    private static char heartbeatCheck(long millis) {
        return (char) (millis ^ millis >>> 16 ^ millis >>> 32);
    }

    int dataBytes() {
        return bytes.capacity() - DATA_AT;
    }

    /** Copies a write to {@code place} in the data. Once this returns, it survives the process. */
    void commit(int slot, long deviceOffset, int place, Payload payload) {
        int at = at(slot);
        payload.copyTo(0, bytes, DATA_AT + place, payload.bytes());
        bytes.putLong(at + OFFSET_AT, deviceOffset)
                .putInt(at + PLACE_AT, place)
                .putInt(at + LENGTH_AT, payload.bytes());
        bytes.putInt(at + CRC_AT, checksum(slot));
        VarHandle.fullFence();
        bytes.putInt(at, PENDING);
    }

    /** Forgets a write that the device has, before anything can overwrite it there. */
    void clear(int slot) {
        bytes.putInt(at(slot), EMPTY);
        VarHandle.fullFence();
    }

    boolean isPending(int slot) {
        return bytes.getInt(at(slot)) != EMPTY;
    }

    boolean isSound(int slot) {
        return place(slot) >= 0
                && length(slot) > 0
                && length(slot) <= dataBytes() - place(slot)
                && bytes.getInt(at(slot) + CRC_AT) == checksum(slot);
    }

    long deviceOffset(int slot) {
        return bytes.getLong(at(slot) + OFFSET_AT);
    }

    /** Where a write lies in the data. */
    int place(int slot) {
        return bytes.getInt(at(slot) + PLACE_AT);
    }

    int length(int slot) {
        return bytes.getInt(at(slot) + LENGTH_AT);
    }

    /** Adds a write's data, where it lies, to a payload. */
    void lend(int slot, Payload payload) {
        payload.add(memory, DATA_AT + place(slot), length(slot));
    }

    /** Copies {@code length} bytes from byte {@code from} of a write to byte {@code to} of a payload. */
    void copy(int slot, int from, Payload payload, int to, int length) {
        payload.copyFrom(to, bytes, DATA_AT + place(slot) + from, length);
    }

    void delete() throws IOException {
        close();
        Files.delete(file);
    }

    /** Unmaps it. The device must have no write from it in flight. */
    @Override
    public void close() {
        NativeMemory.free(memory);
    }

    private int checksum(int slot) {
        crc.reset();
        crc.update(window.clear().position(at(slot) + OFFSET_AT).limit(at(slot) + OFFSET_AT + FIELD_BYTES));
        crc.update(window.clear().position(DATA_AT + place(slot)).limit(DATA_AT + place(slot) + length(slot)));
        return (int) crc.getValue();
    }

    private byte[] read(int at, int length) {
        byte[] field = new byte[length];
        bytes.get(at, field);
        return field;
    }

    private static int at(int slot) {
        return TABLE_AT + slot * SLOT_BYTES;
    }

    private static byte[] encode(String bootId) {
        return Arrays.copyOf(bootId.getBytes(US_ASCII), BOOT_ID_BYTES);
    }

    private static int checksum(byte[] field) {
        CRC32C sum = new CRC32C();
        sum.update(field);
        return (int) sum.getValue();
    }
}
