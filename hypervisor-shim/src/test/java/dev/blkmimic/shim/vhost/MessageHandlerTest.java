package dev.blkmimic.shim.vhost;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.shim.FencedDisk;
import java.io.IOException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the vhost-user and virtio specifications say of a device's states and features. */
class MessageHandlerTest {
    private static final String STOP = "0b 00 00 08 0000000000000000";
    private static final String KICK = "0c 00 04 08 0000000000000000";
    private static final String ENABLE = "12 00 00 08 00000000 01000000";
    private static final String FEATURES = "0000003001000000";
    private static final String WITH_PROTOCOL_FEATURES = "0000007001000000";
    private static final String WITH_FLUSH = "0002003001000000";

    private final PlayedVmm vmm = new PlayedVmm();
    private final VhostChannel channel = vmm.connect(PlayedVmm.busyMemory());

    MessageHandlerTest() throws IOException {}

    @AfterEach
    void close() throws IOException {
        try (vmm) {
            channel.close();
        }
    }

    @Test
    void aDiskThatGrowsWhileEveryQueueIsStoppedIsAnnouncedOnceWhenOneStarts() throws IOException {
        try (VhostChannel back = vmm.openBackChannel(channel)) {
            say(PlayedVmm.START + STOP);
            vmm.host.frontEnds.resized(vmm.host.disk);
            assertThat(back.receive()).isFalse();
            say(KICK + ENABLE);
            assertThat(back.receive()).isTrue();
            assertThat(back.type()).isEqualTo(2);
            back.next();
            assertThat(back.receive()).isFalse();
        }
    }

    @Test
    void theKickDescriptorOfADisabledQueueMayComeBeforeItsSizeAndPlace() throws IOException {
        say("02 00 00 08" + WITH_PROTOCOL_FEATURES + KICK);
        say(PlayedVmm.START.replace(FEATURES, WITH_PROTOCOL_FEATURES));
        assertThat(vmm.host.served()).isZero();
        say(ENABLE);
        assertThat(vmm.host.served()).isEqualTo(3);
    }

    @Test
    void enablingAQueueThatHasNoPlaceEndsTheConnection() throws IOException {
        say("02 00 00 08" + WITH_PROTOCOL_FEATURES + KICK);
        assertThat(vmm.host.frontEnds.connections()).isOne();
        say(ENABLE);
        assertThat(vmm.host.frontEnds.connections()).isZero();
    }

    @ParameterizedTest
    @CsvSource({"a000000000000000, a100000000000000", "8000000000000000, 8100000000000000"})
    void aRingAtAnOddAddressEndsTheConnection(String even, String odd) throws IOException {
        say(PlayedVmm.START.replace(even, odd));
        assertThat(vmm.host.frontEnds.connections()).isZero();
        assertThat(vmm.host.served()).isZero();
    }

    @Test
    void onceAQueueRunsItsRequestsAllocateNothing() throws IOException {
        say(PlayedVmm.START);
        assertThat(vmm.host.bytesAllocatedFor100(vmm::repeatRead)).isZero();
    }

    @Test
    void writesAreMadeDurableOnlyWhileTheDriverOfTheMomentCannotFlush() throws IOException {
        say(PlayedVmm.START.replace(FEATURES, WITH_FLUSH));
        assertThat(vmm.host.served()).isEqualTo(3);
        assertThat(vmm.host.flushes).isZero();
        // The queue starts at 0 again, so the same requests come again.
        say(STOP + PlayedVmm.START);
        assertThat(vmm.host.served()).isEqualTo(6);
        assertThat(vmm.host.flushes).isPositive();
    }

    @Test
    void theSerialNumberIsAsciiAndTellsOtherNamesApart() {
        assertThat(serial("a-name-of-more-than-twenty-bytes")).isEqualTo("a-name-of-more-than-");
        assertThat(serial("диск")).matches("[0-9a-f]{20}").isNotEqualTo(serial("файл"));
    }

    @Test
    void aDiskThatStartsWithinABlockSaysWhereTheNextOneBegins() throws IOException {
        try (FencedDisk host = new FencedDisk(4096)) {
            int alignmentOffset = 25;
            assertThat(BlockConfig.space(host.disk).get(alignmentOffset)).isZero();
            assertThat(BlockConfig.space(host.view(512)).get(alignmentOffset)).isEqualTo((byte) 7);
        }
    }

    private static String serial(String name) {
        return UTF_8.decode(VirtioSerial.encode(VirtioSerial.ofName(name))).toString();
    }

    private void say(String messages) throws IOException {
        vmm.say(channel, FuzzTarget.hex(messages));
    }
}
