package dev.blkmimic.backend.nbd;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The input is all that a server sends: its handshake, and replies to a read, a write and a query for extents. */
class NbdClientFuzzTest implements FuzzTarget {
    private static final int MAX_INPUT_BYTES = 16 << 10;
    private static final int READ_BYTES = 16;

    /** What the read's buffer holds beforehand, and the memory on either side of it. */
    private static final byte STALE = (byte) 0xa5;

    private static final String OPTION_REPLY = "0003e889045565a9";

    private final Memory memory = NativeMemory.allocate(MAX_INPUT_BYTES);

    @Test
    void noServerMakesAReadShowStaleBytesOrReachBeyondItsBuffer() throws Exception {
        quickPass(3000);
    }

    @Override
    public List<byte[]> samples() {
        String simple =
                "67446698 00000000 0000000000000081  67446698 00000000 0000000000000080" + "11".repeat(READ_BYTES);
        return Stream.of(
                        "4e42444d41474943 0000420281861253 0000000000000400 00000001" + "00".repeat(124) + simple,
                        "4e42444d41474943 49484156454f5054 0002 0000000000000400 0001" + simple,
                        "4e42444d41474943 49484156454f5054 0003"
                                + OPTION_REPLY + "00000008 00000001 00000000"
                                + OPTION_REPLY + "0000000a 00000004 00000005 00000007 61"
                                + OPTION_REPLY + "0000000a 00000001 00000000"
                                + OPTION_REPLY + "00000007 00000003 0000000c 0000 0000000000100000 006d"
                                + OPTION_REPLY + "00000007 00000003 0000000e 0003 00000001 00001000 02000000"
                                + OPTION_REPLY + "00000007 00000001 00000000"
                                + "668e33ef 0001 0005 0000000000000082 00000014 00000007 00000008 00000003 00000008 00000000"
                                + "668e33ef 0001 8001 0000000000000081 00000006 0000001c 0000"
                                + "668e33ef 0000 0002 0000000000000080 0000000c 0000000000000018 00000008"
                                + "668e33ef 0001 0001 0000000000000080 00000010 0000000000000010 1122334455667788")
                .map(FuzzTarget::hex)
                .toList();
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        int length = Math.min(input.length, MAX_INPUT_BYTES);
        int[] fds = Sockets.pair();
        memory.bytes().put(0, input, 0, length);
        assertEquals(length, Linux.C.write(fds[1], memory.address(), length));
        try (Inbox in = new Inbox(fds[0]);
                Outbox out = new Outbox(fds[0])) {
            RemoteExport export = new ClientHandshake(in, out, "").run();
            assertTrue(export.sizeBytes() > 0
                    && export.maxPayloadBytes() >= export.minBlockBytes()
                    && export.minBlockBytes() > 0);
            return readReplies(in, export, IntStream.range(0, length).anyMatch(i -> input[i] == STALE));
        } catch (IOException e) {
            return false;
        } finally {
            Linux.C.close(fds[0]);
            Linux.C.close(fds[1]);
        }
    }

    @AfterEach
    @Override
    public void close() {
        NativeMemory.free(memory);
    }

    private boolean readReplies(Inbox in, RemoteExport export, boolean maySendStale) throws IOException {
        IntStream.range(0, 3 * READ_BYTES).forEach(i -> memory.bytes().put(i, STALE));
        RemoteRequest[] requests = new RemoteRequest[RemoteRequest.SLOTS];
        Arrays.setAll(requests, RemoteRequest::new);
        List<Op> ops = List.of(Op.READ, Op.WRITE, Op.EXTENTS);
        for (int slot = 0; slot < ops.size(); slot++) {
            requests[slot].start(new Io(ops.get(slot), 16, READ_BYTES, result -> {}));
            requests[slot].released();
        }
        requests[0].command().payload().add(memory, READ_BYTES, READ_BYTES);
        Extents extents = requests[2].command().extents();
        in.allowReads(Integer.MAX_VALUE);
        try {
            new ReplyReader(in, requests, export.allocationContext(), done -> done.command = null).read();
        } finally {
            assertEquals(2 * READ_BYTES, stale(0) + stale(2 * READ_BYTES), "bytes beside the buffer");
            assertTrue(IntStream.range(0, extents.count())
                            .mapToLong(extents::length)
                            .sum()
                    <= READ_BYTES);
        }
        boolean read = requests[0].command == null && requests[0].result == Result.OK;
        assertTrue(!read || maySendStale || stale(READ_BYTES) == 0, "a read shows what its buffer held before");
        return read;
    }

    private long stale(int from) {
        return IntStream.range(from, from + READ_BYTES)
                .filter(i -> memory.bytes().get(i) == STALE)
                .count();
    }
}
