package dev.blkmimic.lab.trace;

import dev.blkmimic.spi.Op;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * One request that was timed on a real drive, with nothing else at the drive.
 *
 * @param op a read or a write
 * @param offset its first byte
 * @param length its bytes
 * @param serviceNanos from issue to completion
 * @param thinkNanos from its completion to the issue of the next
 */
public record MeasuredRequest(Op op, long offset, long length, long serviceNanos, long thinkNanos) {
    /** The most requests in one file, all of which are held in memory. */
    public static final int MAX_COUNT = 1_000_000;

    /** Reads a trace in DiskSim's validation format. It holds at least one request. */
    public static List<MeasuredRequest> readAll(Path file) throws IOException {
        try (TraceReader reader = TraceReader.open(file)) {
            if (!(reader.decoder() instanceof TextDecoder text && text.lineFormat() instanceof MeasuredLines lines)) {
                throw new IOException(file + " is a trace in " + reader.format()
                        + " format; give one with lines of 'R|W word sector sectors service-us think-us'");
            }
            List<MeasuredRequest> all = new ArrayList<>();
            for (TraceRecord record = reader.next(); record != null; record = reader.next()) {
                if (all.size() == MAX_COUNT) {
                    throw new IOException(file + " has more than " + MAX_COUNT + " requests; give a part of it");
                }
                all.add(lines.measured(record));
            }
            return all;
        }
    }
}
