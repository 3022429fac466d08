package dev.blkmimic.cli.status;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import org.HdrHistogram.Histogram;

/** A histogram of latencies as text, so that it can travel in a status. */
public final class Latencies {
    /** The field of a disk's status that holds it, when it was asked for. */
    public static final String FIELD = "latency_histogram";

    private Latencies() {}

    public static String encode(Histogram histogram) {
        byte[] bytes = new byte[histogram.getNeededByteBufferCapacity()];
        int length = histogram.encodeIntoByteBuffer(ByteBuffer.wrap(bytes));
        return Base64.getEncoder().encodeToString(Arrays.copyOf(bytes, length));
    }

    static Histogram of(JsonNode disk) {
        return Histogram.decodeFromByteBuffer(
                ByteBuffer.wrap(Base64.getDecoder().decode(disk.path(FIELD).asText())), 0);
    }
}
