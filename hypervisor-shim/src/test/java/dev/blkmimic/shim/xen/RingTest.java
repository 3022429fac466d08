package dev.blkmimic.shim.xen;

import static dev.blkmimic.shim.xen.TestDomain.BARRIER;
import static dev.blkmimic.shim.xen.TestDomain.FLUSH;
import static dev.blkmimic.shim.xen.TestDomain.READ;
import static dev.blkmimic.shim.xen.TestDomain.Segment.page;
import static dev.blkmimic.shim.xen.TestDomain.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Await;
import dev.blkmimic.shim.xen.TestDomain.Response;
import dev.blkmimic.shim.xen.TestDomain.Segment;
import dev.blkmimic.spi.Op;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Requests, sound and not, from a driver that is played by the test. */
class RingTest {
    private TestHost host;

    @BeforeEach
    void start() throws IOException {
        host = new TestHost();
    }

    @AfterEach
    void stop() throws IOException {
        host.close();
    }

    @ParameterizedTest
    @CsvSource({"64,1", "64,16", "32,1", "32,4"})
    void everyKindOfRequestWorksInEachLayoutAndRingSize(int bits, int pages) throws IOException {
        TestDomain guest = host.guest("a", bits, pages);
        IntStream.range(0, 256).forEach(page -> guest.fill(page, page + 1));
        guest.indirect(WRITE, -1, 16, pages(0, 256));
        assertThat(guest.response()).isEqualTo(new Response(-1, WRITE, 0));
        assertThat(host.stored(16, 1 << 20)).isEqualTo(guest.memory.slice(TestDomain.FIRST_DATA_PAGE * 4096, 1 << 20));

        guest.plain(READ, 2, 23, new Segment(page(300).grant(), 2, 3), page(301));
        assertThat(guest.response()).isEqualTo(new Response(2, READ, 0));
        assertThat(IntStream.of(1023, 1024, 1536, 2048).map(guest.page(300)::get))
                .containsExactly(0, 1, 2, 0);
        assertThat(guest.page(301)).isEqualTo(host.stored(25, 4096));

        guest.discard(3, 16, 8);
        guest.plain(FLUSH, 4, -1);
        guest.indirect(READ, 5, 16, pages(400, 12));
        assertThat(guest.responses(3))
                .containsExactlyInAnyOrder(new Response(3, 5, 0), new Response(4, FLUSH, 0), new Response(5, READ, 0));
        assertThat(IntStream.of(400, 401, 411).map(page -> guest.page(page).get(0)))
                .containsExactly(0, 2, 12);

        for (int lap = 0; lap < 3; lap++) {
            int slots = 32 * pages;
            IntStream.range(0, slots).forEach(id -> guest.plain(READ, id, id * 8L, page(id)));
            assertThat(guest.responses(slots))
                    .allMatch(response -> response.status() == 0)
                    .doesNotHaveDuplicates();
        }
        assertThat(guest.signals.get()).isGreaterThan(3);
        assertThat(host.lentBytes()).isZero();
    }

    @Test
    void aDiskOf4kBlocksIsCountedInSectorsAndOffersBothRingNamingsAndNoPersistentGrants() throws IOException {
        try (TestHost large = new TestHost(4096)) {
            TestDomain guest = large.guest("a", 64, 1);
            assertThat(Stream.of(
                                    "sectors",
                                    "sector-size",
                                    "physical-sector-size",
                                    "max-ring-page-order",
                                    "max-ring-pages",
                                    "feature-persistent")
                            .map(guest::backEnd))
                    .containsExactly("16384", "512", "4096", "4", "16", "0");
            guest.fill(0, 9);
            guest.plain(WRITE, 1, 24, page(0));
            assertThat(guest.response().status()).isZero();
            assertThat(large.stored(24, 4096)).isEqualTo(guest.page(0));
        }
    }

    @Test
    void aDiskThatStartsWithinABlockSaysWhereTheNextOneBegins() throws IOException {
        try (TestHost large = new TestHost(4096)) {
            large.change(
                    (engine, server) -> server.add(engine.addDisk("c", 2L * TestHost.DISK_BYTES + 512, 8192, false)));
            TestDomain guest = large.guest("c", 64, 1);
            assertThat(Stream.of("physical-sector-size", "discard-granularity", "discard-alignment")
                            .map(guest::backEnd))
                    .containsExactly("512", "4096", "3584");
        }
    }

    @Test
    void aSlotThatChangesAfterItWasTakenChangesNothing() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        host.hold(command -> true);
        guest.fill(0, 9);
        guest.fill(1, 9);
        ByteBuffer slot = guest.plain(READ, 1, 0, page(0));
        guest.push();
        host.awaitHeld(1);
        slot.put(1, (byte) 255).putLong(8, 77).putInt(24, page(1).grant());
        host.release();
        assertThat(guest.response()).isEqualTo(new Response(1, READ, 0));
        assertThat(List.of(guest.page(0).get(0), guest.page(1).get(0))).containsExactly((byte) 0, (byte) 9);
    }

    @Test
    void aBarrierWaitsForAllBeforeItAndHoldsBackAllAfterIt() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        host.hold(command -> command.op() == Op.WRITE && command.offset() == 0);
        guest.plain(WRITE, 1, 0, page(0));
        guest.plain(BARRIER, 2, 80, page(1));
        guest.plain(WRITE, 3, 160, page(2));
        guest.push();
        host.awaitHeld(1);
        host.release();
        assertThat(guest.responses(3))
                .containsExactly(new Response(1, WRITE, 0), new Response(2, BARRIER, 0), new Response(3, WRITE, 0));
        assertThat(host.started).containsExactly("WRITE 0", "FLUSH 0", "WRITE 80", "FLUSH 0", "WRITE 160");
    }

    @Test
    void aFlushThatCarriesDataWritesItDurablyAfterTheFlush() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        guest.fill(0, 9);
        guest.plain(FLUSH, 1, 8, page(0));
        assertThat(guest.response()).isEqualTo(new Response(1, FLUSH, 0));
        assertThat(host.started).containsExactly("FLUSH 0", "WRITE 8", "FLUSH 0");
        assertThat(host.stored(8, 4096)).isEqualTo(guest.page(0));
    }

    @Test
    void aReadOnlyAttachmentChangesNothing() throws IOException {
        TestDomain guest = host.domain(1, 64, 1);
        host.toolstack.attach(guest.vbd, "a", false, false);
        guest.connect();
        assertThat(guest.backEnd("info")).isEqualTo("4");
        guest.plain(WRITE, 1, 0, page(0));
        guest.plain(BARRIER, 2, 0, page(0));
        guest.plain(FLUSH, 3, 0, page(0));
        guest.indirect(WRITE, 4, 0, page(0));
        guest.discard(5, 0, 8);
        guest.plain(READ, 6, 0, page(0));
        assertThat(guest.responses(6)).extracting(Response::status).containsExactly(-1, -1, -1, -1, -1, 0);
        assertThat(host.started).containsExactly("READ 0");
    }

    @Test
    void aMalformedRequestFailsAloneAndReachesNoStorage() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        long end = TestHost.DISK_BYTES / 512;
        List<Runnable> malformed = List.of(
                () -> guest.plain(WRITE, 1, 0),
                () -> guest.plain(WRITE, 1, 0, page(0)).put(1, (byte) 12),
                () -> guest.plain(WRITE, 1, 0, new Segment(40, 3, 2)),
                () -> guest.plain(WRITE, 1, 0, new Segment(40, 0, 8)),
                () -> guest.plain(WRITE, 1, 0, page(0), new Segment(-1, 0, 7)),
                () -> guest.plain(WRITE, 1, end - 7, page(0)),
                () -> guest.plain(WRITE, 1, 1L << 55, page(0)),
                () -> guest.plain(READ, 1, -8, page(0)),
                () -> guest.discard(1, end - 1, 2),
                () -> guest.discard(1, 8, -1),
                () -> guest.indirect(WRITE, 1, 0),
                () -> guest.indirect(WRITE, 1, 0, pages(0, 257)),
                () -> guest.indirect(FLUSH, 1, 0, page(0)),
                () -> guest.indirect(WRITE, 1, 0, page(0)).putInt(28, TestDomain.PAGES));
        for (Runnable request : malformed) {
            request.run();
            assertThat(guest.response().status())
                    .as("request %d", malformed.indexOf(request))
                    .isEqualTo(-1);
        }
        guest.plain(4, 2, 0);
        assertThat(guest.response()).isEqualTo(new Response(2, 4, -2));
        assertThat(host.started).isEmpty();

        guest.plain(READ, 3, 0, new Segment(TestDomain.PAGES, 0, 7));
        guest.plain(READ, 4, end - 8, page(0));
        assertThat(guest.responses(2)).containsExactly(new Response(3, READ, -1), new Response(4, READ, 0));
        assertThat(host.lentBytes()).isZero();
    }

    @Test
    void randomSlotsAreAllAnsweredAndStayOnTheirOwnDisk() throws IOException {
        TestDomain guest = host.guest("b", 32, 1);
        var random = new SplittableRandom(1);
        IntStream.range(0, 64).forEach(page -> guest.fill(page, 1));
        for (int lap = 0; lap < 100; lap++) {
            for (int id = 0; id < 32; id++) {
                ByteBuffer slot = guest.plain(
                        random.nextInt(8), id, random.nextInt(20_000) - 1_000, pages(0, random.nextInt(12)));
                for (int flips = random.nextInt(4); flips > 0; flips--) {
                    slot.put(random.nextInt(slot.capacity()), (byte) random.nextInt());
                }
            }
            assertThat(guest.responses(32)).hasSize(32);
        }
        assertThat(host.started).anyMatch(command -> command.startsWith("WRITE"));
        assertThat(host.stored(0, TestHost.DISK_BYTES)).isEqualTo(ByteBuffer.allocate(TestHost.DISK_BYTES));
        assertThat(host.lentBytes()).isZero();
    }

    @ParameterizedTest
    @ValueSource(ints = {33, -1, Integer.MIN_VALUE})
    void anIndexThatJumpsClosesOnlyItsOwnRing(int jump) throws IOException {
        TestDomain broken = host.guest("a", 64, 1);
        TestDomain other = host.guest("b", 64, 1);
        broken.memory.putInt(0, broken.memory.getInt(0) + jump);
        broken.kick();
        broken.awaitBackEnd(6);
        assertThat(broken.backEnd("error")).contains("index jumped");
        assertThat(broken.links).hasValue(0);
        other.plain(READ, 1, 0, page(0));
        assertThat(other.response().status()).isZero();

        broken.set("state", 1);
        broken.connect();
        broken.plain(READ, 1, 0, page(0));
        assertThat(broken.response().status()).isZero();
    }

    @Test
    void aFullRingOfLargeRequestsHoldsBoundedMemory() throws IOException {
        TestDomain guest = host.guest("a", 64, 4);
        host.hold(command -> true);
        IntStream.range(0, 128).forEach(id -> guest.indirect(READ, id, 0, pages(0, 256)));
        guest.push();
        Await.until("the limit", () -> host.lentBytes() >= Connection.MAX_HELD_BYTES);
        IntStream.range(0, 20).forEach(round -> assertThat(host.lentBytes()).isEqualTo(Connection.MAX_HELD_BYTES));
        host.release();
        assertThat(guest.responses(128)).allMatch(response -> response.status() == 0);
    }

    private static Segment[] pages(int first, int count) {
        return IntStream.range(first, first + count).mapToObj(Segment::page).toArray(Segment[]::new);
    }
}
