package dev.blkmimic.server.status;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import org.HdrHistogram.Histogram;

/** A histogram of latencies as text, so that it can travel in a status. */
public final class Latencies {

    private Latencies() {}

    public static String encode(Histogram histogram) {
        byte[] bytes = new byte[histogram.getNeededByteBufferCapacity()];
        int length = histogram.encodeIntoByteBuffer(ByteBuffer.wrap(bytes));
        return Base64.getEncoder().encodeToString(Arrays.copyOf(bytes, length));
    }

    /** That of a status which was taken with histograms. */
    public static Histogram of(DiskStatus disk) {
        return Histogram.decodeFromByteBuffer(
                ByteBuffer.wrap(Base64.getDecoder().decode(requireNonNull(disk.latencyHistogram()))), 0);
    }
}
