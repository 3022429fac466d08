package dev.blkmimic.lab.trace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.harness.Scratch;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The input is a trace file. It is summarised, or refused with a message that names it. */
class TraceFuzzTest implements FuzzTarget {
    private final Scratch scratch = new Scratch();
    private final Path file = scratch.resolve("trace");

    @Test
    void anyFileIsReadOrRefusedByName() throws Exception {
        quickPass(3000);
    }

    @Override
    public List<byte[]> samples() throws IOException {
        List<byte[]> samples = new ArrayList<>();
        TraceReaderTest.SAMPLES.values().forEach(text -> samples.add(text.getBytes(UTF_8)));
        samples.add(("\ufeffsep=;\n" + TraceReaderTest.SAMPLES.get("systor").replace(',', ';'))
                .getBytes(StandardCharsets.UTF_16LE));
        samples.add(FuzzTarget.hex(
                "07746165 00000000 0100000000000000 0008000000000000 00100000 01001100 bc020000 00008000 00000000 0000 0000"
                        .repeat(2)));
        samples.add(FuzzTarget.hex("01000000 00100000 01000000 28000001 0008000000000000 0500000000000000".repeat(2)));
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(packed)) {
            out.write(samples.get(0));
        }
        samples.add(packed.toByteArray());
        return samples;
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        Files.write(file, input);
        try {
            TraceSummary summary = TraceSummary.of(file);
            assertTrue(summary.requests() <= 1100L * input.length);
            return true;
        } catch (IOException e) {
            assertTrue(e.getMessage().startsWith(file.toString()), e::toString);
            return false;
        }
    }

    @AfterEach
    @Override
    public void close() {
        scratch.close();
    }
}
