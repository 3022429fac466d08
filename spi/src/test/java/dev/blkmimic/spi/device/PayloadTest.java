package dev.blkmimic.spi.device;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.Test;

class PayloadTest {
    @Test
    void aSliceAcrossSegmentsSharesTheirMemory() {
        Memory memory = new Memory(ByteBuffer.wrap("0123456789".getBytes(StandardCharsets.US_ASCII)), 1000);
        Payload whole = new Payload();
        whole.add(memory, 6, 4);
        whole.add(memory, 0, 2);
        whole.add(memory, 3, 3);
        Payload slice = new Payload();
        slice.add(whole, 3, 5);

        ByteBuffer copy = ByteBuffer.allocate(5);
        slice.copyTo(0, copy, 0, 5);
        assertThat(copy.array()).asString(StandardCharsets.US_ASCII).isEqualTo("90134");
        assertThat(slice.address(0)).isEqualTo(1009);

        slice.zero(2, 2);
        slice.copyFrom(0, ByteBuffer.wrap(new byte[] {'a', 'b'}), 0, 2);
        assertThat(memory.bytes().array()).asString(StandardCharsets.US_ASCII).isEqualTo("b\0002\00045678a");
    }
}
