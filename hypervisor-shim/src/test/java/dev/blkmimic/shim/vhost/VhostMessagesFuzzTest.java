package dev.blkmimic.shim.vhost;

import dev.blkmimic.harness.FuzzTarget;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The input is a front end's messages, as {@link PlayedVmm#START} writes them. The guest has requests waiting. */
class VhostMessagesFuzzTest implements FuzzTarget {
    private static final String REGION =
            "0000000000000000 0000100000000000 0010000000000000 0000100000000000 0080000000000000";

    private final PlayedVmm vmm = new PlayedVmm();

    VhostMessagesFuzzTest() throws IOException {}

    @Test
    void noMessageHarmsTheServerOrLeavesADescriptorBehind() throws Exception {
        quickPass(1500);
    }

    @Override
    public List<byte[]> samples() {
        return Stream.of(
                        PlayedVmm.START + "0b 00 00 08 0000000000000000  22 08 00 00",
                        "01 00 00 00  0f 00 00 00  10 00 00 08 29b2000000000000  03 00 00 00  11 00 00 00  24 00 00 00"
                                + "18 00 00 0c 00000000 3c000000 00000000  15 00 04 00" + PlayedVmm.START
                                + "12 00 00 08 00000000 01000000  25 00 01 28" + REGION + "26 00 00 28" + REGION,
                        "1f 00 00 18 0000000000000000 0000000000000000 0100 0800 00000000"
                                + "20 00 01 18 0010000000000000 0080000000000000 0100 0800 00000000" + PlayedVmm.START)
                .map(FuzzTarget::hex)
                .toList();
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        return vmm.play(PlayedVmm.busyMemory(), input);
    }

    @AfterEach
    @Override
    public void close() throws IOException {
        vmm.close();
    }
}
