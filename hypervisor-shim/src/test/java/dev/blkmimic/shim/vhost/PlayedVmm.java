package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.linux.EventFd;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.MemoryFiles;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.shim.FencedDisk;
import dev.blkmimic.spi.device.Memory;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;

/** A front end that sends what it is told to, with 64 KiB of guest memory at address 0, to a server of its own. */
final class PlayedVmm implements AutoCloseable {
    static final int MEMORY_BYTES = 64 << 10;

    /** Where a queue of 8 entries has its available ring, after its descriptors at 0. */
    static final int AVAIL = 0x80;

    /**
     * Each message is a byte each for its type, its flags, its descriptors and its length, and then its payload. The low
     * two bits of the third count memory files, and the next two eventfds.
     */
    static final String START = """
            02 00 00 08 0000003001000000
            05 00 01 28 01000000 00000000 0000000000000000 0000010000000000 0000000000000000 0000000000000000
            08 00 00 08 00000000 08000000
            0a 00 00 08 00000000 00000000
            09 00 00 28 00000000 00000000 0000000000000000 a000000000000000 8000000000000000 0000000000000000
            0d 00 04 08 0000000000000000
            0c 08 04 08 0000000000000000
            """;

    final FencedDisk host = new FencedDisk();

    private final Scratch scratch = new Scratch();
    private final Endpoint endpoint = new Endpoint.Unix(scratch.resolve("sock"));
    private final int memoryFd = MemoryFiles.create(MEMORY_BYTES, true);
    private final Memory memory = NativeMemory.map(memoryFd, 0, MEMORY_BYTES);
    private final EventFd event = EventFd.create();
    private final long descriptorsAtRest;

    PlayedVmm() throws IOException {
        host.frontEnds.add(new VhostServer(host.loop, host.disk, Listener.open(endpoint), "played"));
        descriptorsAtRest = sharedDescriptors();
    }

    /** Memory in which a read, a write behind an indirect table and a zeroing are available. */
    static byte[] busyMemory() {
        ByteBuffer bytes = ByteBuffer.allocate(0x180).order(ByteOrder.LITTLE_ENDIAN);
        describe(bytes, 0x00, 0x100, 16, 1, 1);
        describe(bytes, 0x10, 0x1000, 1025, 2, 0);
        describe(bytes, 0x20, 0x140, 48, 4, 0);
        describe(bytes, 0x30, 0x120, 32, 1, 4);
        describe(bytes, 0x40, 0x3000, 1, 2, 0);
        describe(bytes, 0x140, 0x110, 16, 1, 1);
        describe(bytes, 0x150, 0x2000, 512, 1, 2);
        describe(bytes, 0x160, 0x3001, 1, 2, 0);
        bytes.putShort(AVAIL + 2, (short) 3).putShort(AVAIL + 6, (short) 2).putShort(AVAIL + 8, (short) 3);
        bytes.putInt(0x110, 1)
                .putLong(0x118, 5)
                .putInt(0x120, 13)
                .putLong(0x130, 16)
                .putInt(0x138, 8);
        return bytes.array();
    }

    /** Plays one connection, and says whether it lasted and had requests served. */
    boolean play(byte[] guestMemory, byte[] messages) throws IOException {
        long before = host.served();
        boolean lasted;
        try (VhostChannel channel = connect(guestMemory)) {
            say(channel, messages);
            lasted = host.frontEnds.connections() > 0;
        }
        host.requireRest();
        Cleanup.await();
        if (sharedDescriptors() > descriptorsAtRest) {
            throw new AssertionError("the server has kept a descriptor");
        }
        return lasted && host.served() > before;
    }

    VhostChannel connect(byte[] guestMemory) throws IOException {
        memory.bytes().put(0, Arrays.copyOf(guestMemory, MEMORY_BYTES));
        int fd = Sockets.connect(endpoint, 10);
        Sockets.makeNonBlocking(fd);
        host.turn();
        return new VhostChannel(fd);
    }

    /** Sends messages, and gives the server time for what follows from them. */
    void say(VhostChannel channel, byte[] messages) throws IOException {
        for (ByteBuffer left = ByteBuffer.wrap(messages); left.remaining() >= 4 && host.frontEnds.connections() > 0; ) {
            send(channel, left);
            host.turn();
        }
        for (int round = 0; round < 4; round++) {
            host.turn();
        }
    }

    /** Makes the read of {@link #busyMemory} available once more, and kicks. */
    void repeatRead() {
        char index = memory.bytes().getChar(AVAIL + 2);
        memory.bytes().putChar(AVAIL + 4 + 2 * (index % 8), (char) 0).putChar(AVAIL + 2, (char) (index + 1));
        event.signal();
    }

    /** Gives the server a socket for its own messages, and returns our end. */
    VhostChannel openBackChannel(VhostChannel channel) throws IOException {
        Endpoint back = new Endpoint.Unix(scratch.resolve("back"));
        try (Listener listener = Listener.open(back)) {
            int ours = Sockets.connect(back, 10);
            Sockets.makeNonBlocking(ours);
            int theirs = listener.accept();
            channel.send(VhostUser.SET_BACKEND_REQ_FD, 0, VhostChannel.newPayload(), theirs);
            Linux.C.close(theirs);
            host.turn();
            return new VhostChannel(ours);
        }
    }

    @Override
    public void close() throws IOException {
        try (scratch;
                event;
                host) {
            NativeMemory.free(memory);
            Linux.C.close(memoryFd);
        }
    }

    private void send(VhostChannel channel, ByteBuffer script) throws IOException {
        int type = Byte.toUnsignedInt(script.get());
        int flags = Byte.toUnsignedInt(script.get());
        int counts = script.get();
        byte[] payload = new byte[Math.min(Byte.toUnsignedInt(script.get()), script.remaining())];
        script.get(payload);
        int[] passed = new int[(counts & 3) + (counts >> 2 & 3)];
        Arrays.setAll(passed, i -> i < (counts & 3) ? memoryFd : event.fd());
        try {
            channel.send(type, flags, VhostChannel.newPayload().put(payload), passed);
            while (channel.receive()) {
                channel.next();
            }
        } catch (EOFException e) {
            script.position(script.limit());
        }
    }

    private static void describe(ByteBuffer bytes, int at, long address, int length, int flags, int next) {
        bytes.putLong(at, address)
                .putInt(at + 8, length)
                .putShort(at + 12, (short) flags)
                .putShort(at + 14, (short) next);
    }

    private static long sharedDescriptors() throws IOException {
        try (Stream<Path> all = Files.list(Path.of("/proc/self/fd"))) {
            return all.filter(link -> {
                        try {
                            String name = Files.readSymbolicLink(link).toString();
                            return name.contains("memfd:") || name.contains("[eventfd]");
                        } catch (IOException e) {
                            return false;
                        }
                    })
                    .count();
        }
    }
}
