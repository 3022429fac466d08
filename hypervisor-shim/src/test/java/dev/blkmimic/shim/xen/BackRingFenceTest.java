package dev.blkmimic.shim.xen;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.shim.WakeUpRace;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The guest follows the macros of {@code io/ring.h}. */
@Tag("long")
class BackRingFenceTest {
    private static final int REQ_PROD = 0;
    private static final int REQ_EVENT = 4;
    private static final int RSP_PROD = 8;
    private static final int RSP_EVENT = 12;

    private final ByteBuffer shared = ByteBuffer.allocateDirect(4096).order(ByteOrder.LITTLE_ENDIAN);
    private final byte[] request = new byte[Abi.MAX_SLOT_BYTES];
    private BackRing ring;
    private int count;

    @BeforeEach
    void open(@TempDir Path folder) throws IOException {
        ring = BackRing.open(shared, new RingOffer(List.of(0), 7, Abi.BITS_64), folder.resolve("log"), false);
    }

    @AfterEach
    void close() {
        ring.close();
    }

    @Test
    void aRequestThatComesAsTheBackEndGoesToSleepIsSeenOrSignalled() throws IOException {
        WakeUpRace.Step serve = () -> {
            answerOne();
            ring.publish();
        };
        assertThat(WakeUpRace.lostWakeUps(serve, () -> !ring.enableSignal(), () -> {
                    shared.putInt(REQ_PROD, ++count);
                    VarHandle.fullFence();
                    return shared.getInt(REQ_EVENT) == count;
                }))
                .isZero();
    }

    @Test
    void aResponseThatComesAsTheGuestGoesToSleepIsSeenOrSignalled() throws IOException {
        WakeUpRace.Step push = () -> {
            shared.putInt(REQ_PROD, ++count);
            answerOne();
        };
        assertThat(WakeUpRace.lostWakeUps(push, ring::publish, () -> {
                    shared.putInt(RSP_EVENT, count);
                    VarHandle.fullFence();
                    return shared.getInt(RSP_PROD) == count;
                }))
                .isZero();
    }

    private void answerOne() throws IOException {
        int entry = ring.take(request, 0);
        if (entry != BackRing.NONE) {
            ring.answer(entry, 0, Blkif.OP_READ, Blkif.RSP_OKAY);
        }
    }
}
