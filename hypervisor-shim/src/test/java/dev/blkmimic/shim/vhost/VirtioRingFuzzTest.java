package dev.blkmimic.shim.vhost;

import dev.blkmimic.harness.FuzzTarget;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The input is the guest's memory: descriptors, rings, indirect tables, headers, and the in-flight log at 0x180. */
class VirtioRingFuzzTest implements FuzzTarget {
    private static final byte[] MESSAGES =
            FuzzTarget.hex("20 00 01 18 0010000000000000 8001000000000000 0100 0800 00000000" + PlayedVmm.START);

    private final PlayedVmm vmm = new PlayedVmm();

    VirtioRingFuzzTest() throws IOException {}

    @Test
    void noRingReachesBeyondItsDiskOrItsMemory() throws Exception {
        quickPass(1500);
    }

    @Override
    public List<byte[]> samples() {
        byte[] resumed = Arrays.copyOf(PlayedVmm.busyMemory(), 0x240);
        resumed[0x188] = 1; // The log's version.
        resumed[0x190] = 1; // A predecessor has taken the first request.
        return List.of(PlayedVmm.busyMemory(), resumed);
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        return vmm.play(input, MESSAGES);
    }

    @AfterEach
    @Override
    public void close() throws IOException {
        vmm.close();
    }
}
