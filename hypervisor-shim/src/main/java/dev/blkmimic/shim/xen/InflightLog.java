package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.shim.SharedMemory;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32C;

/**
 * Copies of the requests that were taken and not answered, in a mapped file that outlives the process. A response
 * overwrites a request's slot, and we answer out of order, so the ring alone cannot tell a successor what is owed.
 *
 * <p>The process may die between any two stores, so those whose order matters are releasing writes. Nothing is synced, as guests do not outlive their host. Little-endian:
 *
 * <pre>
 * header   0    8  "BLKMXENR"           entry   0    4  0 free, 1 taken, 2 being answered
 *          8    4  version, 1                   4    4  ring index of the request
 *         12    4  CRC-32C of the ring's        8    4  ring index of the response
 *                  grants, port and layout     12    4  CRC-32C of the request
 *         16    4  index of the next request   16  112  the request
 * </pre>
 *
 * The header and each entry take 128 bytes. There is an entry for each slot of the ring.
 */
final class InflightLog implements AutoCloseable {
    private static final long MAGIC = 0x524e45584d4b4c42L;
    private static final int VERSION = 1;
    private static final int HEADER_VERSION = 8;
    private static final int HEADER_RING = 12;
    private static final int HEADER_NEXT_REQUEST = 16;
    private static final int STATE = 0;
    private static final int REQUEST_INDEX = 4;
    private static final int RESPONSE_INDEX = 8;
    private static final int CHECKSUM = 12;
    private static final int REQUEST = 16;
    private static final int ENTRY_BYTES = 128;

    private static final int FREE = 0;
    private static final int TAKEN = 1;
    private static final int ANSWERING = 2;

    private final CRC32C crc = new CRC32C();
    private final Memory memory;
    private final ByteBuffer bytes;
    private final int entries;

    private InflightLog(Path file, int entries) throws IOException {
        int fd = Linux.check(Linux.C.open(Linux.cString(file), Linux.O_RDWR | Linux.O_CLOEXEC, 0), "open " + file);
        try {
            memory = NativeMemory.map(fd, 0, start(entries));
        } finally {
            Linux.C.close(fd);
        }
        bytes = memory.bytes();
        this.entries = entries;
    }

    /** Starts an empty log. Every byte is written, so that no later store needs space. */
    static InflightLog create(Path file, RingOffer ring, int entries, int nextRequest) throws IOException {
        Files.write(file, header(ring, start(entries)).putInt(nextRequest).array());
        return new InflightLog(file, entries);
    }

    /** A predecessor's log, if there is one of this ring and version. */
    static Optional<InflightLog> open(Path file, RingOffer ring, int entries) throws IOException {
        boolean matches = Files.isRegularFile(file)
                && Files.size(file) == start(entries)
                && Arrays.equals(
                        Arrays.copyOf(Files.readAllBytes(file), HEADER_NEXT_REQUEST),
                        header(ring, HEADER_NEXT_REQUEST).array());
        return matches ? Optional.of(new InflightLog(file, entries)) : Optional.empty();
    }

    int nextRequest() {
        return bytes.getInt(HEADER_NEXT_REQUEST);
    }

    /** The entries that are owed, oldest first, given the index up to which the guest was shown responses. */
    List<Integer> recover(int published) throws IOException {
        List<Integer> owed = new ArrayList<>();
        byte[] request = new byte[Abi.MAX_SLOT_BYTES];
        for (int entry = 0; entry < entries; entry++) {
            int state = field(entry, STATE);
            // A request that the header does not count yet is still in its slot.
            boolean isOwed = state == TAKEN
                    ? field(entry, REQUEST_INDEX) != nextRequest()
                    : state == ANSWERING && field(entry, RESPONSE_INDEX) - published >= 0;
            setState(entry, isOwed ? TAKEN : FREE);
            read(entry, request);
            if (isOwed && checksum(request) == field(entry, CHECKSUM)) {
                owed.add(entry);
            }
        }
        if (owed.size() != nextRequest() - published) {
            throw new IOException("the log of unanswered requests is damaged, or the guest has changed its ring");
        }
        owed.sort(Comparator.comparingInt(entry -> field(entry, REQUEST_INDEX) - nextRequest()));
        return owed;
    }

    /** Notes the ring's next request in a free entry. */
    void taken(int entry, byte[] request) {
        int index = nextRequest();
        bytes.put(start(entry) + REQUEST, request)
                .putInt(start(entry) + CHECKSUM, checksum(request))
                .putInt(start(entry) + REQUEST_INDEX, index);
        setState(entry, TAKEN);
        SharedMemory.release32(bytes, HEADER_NEXT_REQUEST, index + 1);
    }

    void read(int entry, byte[] request) {
        bytes.get(start(entry) + REQUEST, request);
    }

    /** Comes before the response is written. */
    void answering(int entry, int responseIndex) {
        bytes.putInt(start(entry) + RESPONSE_INDEX, responseIndex);
        setState(entry, ANSWERING);
    }

    /** Comes after the response is published. */
    void answered(int entry) {
        setState(entry, FREE);
    }

    @Override
    public void close() {
        NativeMemory.free(memory);
    }

    private void setState(int entry, int state) {
        SharedMemory.release32(bytes, start(entry) + STATE, state);
    }

    private int field(int entry, int field) {
        return bytes.getInt(start(entry) + field);
    }

    private int checksum(byte[] request) {
        crc.reset();
        crc.update(request);
        return (int) crc.getValue();
    }

    private static int start(int entry) {
        return (entry + 1) * ENTRY_BYTES;
    }

    private static ByteBuffer header(RingOffer ring, int capacity) {
        ByteBuffer identity =
                ByteBuffer.allocate((ring.grants().size() + 2) * Integer.BYTES).order(ByteOrder.LITTLE_ENDIAN);
        ring.grants().forEach(identity::putInt);
        CRC32C crc = new CRC32C();
        crc.update(identity.putInt(ring.port()).putInt(ring.abi().slotBytes).flip());
        return ByteBuffer.allocate(capacity)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putLong(0, MAGIC)
                .putInt(HEADER_VERSION, VERSION)
                .putInt(HEADER_RING, (int) crc.getValue())
                .position(HEADER_NEXT_REQUEST);
    }
}
