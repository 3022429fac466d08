package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Await;
import dev.blkmimic.spi.device.Result;
import java.lang.ref.WeakReference;
import org.junit.jupiter.api.Test;

class RequestRingTest {
    /** A request leads to its disk, its engine and that engine's plugins, so a slot that kept it would keep them all. */
    @Test
    void aSlotLetsGoOfItsRequestOnceThatIsTaken() {
        RequestRing ring = new RequestRing(request -> {});
        WeakReference<GuestRequest> offered = offerOne(ring);
        System.gc();
        assertThat(offered.get()).as("while it waits").isNotNull();

        ring.drain();

        Await.until("the request to be collected", () -> {
            System.gc();
            return offered.refersTo(null);
        });
        assertThat(ring.isEmpty()).as("the ring, which lives on").isTrue();
    }

    private static WeakReference<GuestRequest> offerOne(RequestRing ring) {
        GuestRequest request = new GuestRequest() {
            @Override
            public void complete(Result result) {}
        };
        assertThat(ring.offer(request)).isTrue();
        return new WeakReference<>(request);
    }
}
