package dev.blkmimic.lab.trace;

import dev.blkmimic.spi.Op;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * VMware's vscsiStats trace, little-endian. Version 1 has 32 bytes a record: serial, bytes, segments, command,
 * version, sector, microseconds. Version 2 has 40: command and version come first, and a response time last.
 */
final class Vscsi implements Decoder {
    private static final int V1_BYTES = 32;
    private static final int V2_BYTES = 40;
    private static final int V1_COMMAND = 12;
    private static final int SECTOR = 16;
    private static final int MICROS = 24;

    private final InputStream in;
    private final int version;
    private final ByteBuffer record;
    private long number;
    private long otherCommands;

    private Vscsi(InputStream in, int version) {
        this.in = in;
        this.version = version;
        record = ByteBuffer.allocate(version == 1 ? V1_BYTES : V2_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    }

    static @Nullable Vscsi detect(InputStream in, byte[] head) {
        if (head.length >= V1_BYTES && isMarked(head, V1_COMMAND, 1)) {
            return new Vscsi(in, 1);
        }
        return head.length >= V2_BYTES && isMarked(head, 0, 2) ? new Vscsi(in, 2) : null;
    }

    /** A one-byte command in two bytes, then a version whose major number is its high byte. */
    private static boolean isMarked(byte[] bytes, int command, int version) {
        return bytes[command + 1] == 0 && bytes[command + 3] == version;
    }

    @Override
    public String format() {
        return "vscsi";
    }

    @Override
    public @Nullable TraceRecord next() throws IOException {
        int command = version == 1 ? V1_COMMAND : 0;
        while (true) {
            int count = in.readNBytes(record.array(), 0, record.capacity());
            if (count == 0) {
                return null;
            }
            number++;
            if (count < record.capacity()) {
                throw new BadRecord("the file ends within it");
            }
            if (!isMarked(record.array(), command, version)) {
                throw new BadRecord("it is not a vscsi record of version " + version);
            }
            Op op = Scsi.op(Byte.toUnsignedInt(record.get(command)));
            if (op != null) {
                long micros = record.getLong(MICROS);
                return new TraceRecord(
                        micros < 0 || micros > Long.MAX_VALUE / 1000 ? -1 : micros * 1000,
                        op,
                        "0",
                        op == Op.FLUSH ? 0 : TraceRecord.bytesOf(record.getLong(SECTOR)),
                        Integer.toUnsignedLong(record.getInt(version == 1 ? 4 : 8)));
            }
            otherCommands++;
        }
    }

    @Override
    public String position() {
        return "record " + number;
    }

    @Override
    public List<String> notices() {
        return otherCommands == 0 ? List.of() : List.of(Scsi.notice(otherCommands));
    }
}
