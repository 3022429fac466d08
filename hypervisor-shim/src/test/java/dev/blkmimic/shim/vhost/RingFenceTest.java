package dev.blkmimic.shim.vhost;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.shim.WakeUpRace;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The guest follows the Virtio specification 1.2, §2.7.13 and §2.7.14, with event indices, on a queue of 64. */
@Tag("long")
class RingFenceTest {
    private static final int INDEX = 2;
    private static final int USED_EVENT = 4 + 2 * 64;
    private static final int AVAIL_EVENT = 4 + 8 * 64;

    private final ByteBuffer avail = page();
    private final ByteBuffer used = page();
    private final Ring ring = new Ring(new Ring.Areas(page(), avail, used), 64, 0, true, InflightLog.unshared(64));
    private char count;

    RingFenceTest() throws ProtocolException {}

    @Test
    void aRequestThatComesAsTheBackEndGoesToSleepIsSeenOrKicked() throws IOException {
        assertThat(WakeUpRace.lostWakeUps(() -> ring.take(0), () -> !ring.enableKicks(), () -> {
                    char slot = count++;
                    avail.putChar(INDEX, count);
                    VarHandle.fullFence();
                    return used.getChar(AVAIL_EVENT) == slot;
                }))
                .isZero();
    }

    @Test
    void anAnswerThatComesAsTheGuestGoesToSleepIsSeenOrInterrupts() throws IOException {
        avail.putChar(USED_EVENT, Character.MAX_VALUE);
        assertThat(WakeUpRace.lostWakeUps(() -> ring.answer(0, 1), ring::publish, () -> {
                    avail.putChar(USED_EVENT, count++);
                    VarHandle.fullFence();
                    return used.getChar(INDEX) == count;
                }))
                .isZero();
    }

    private static ByteBuffer page() {
        return ByteBuffer.allocateDirect(4096).order(ByteOrder.LITTLE_ENDIAN);
    }
}
