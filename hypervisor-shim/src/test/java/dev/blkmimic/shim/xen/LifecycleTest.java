package dev.blkmimic.shim.xen;

import static dev.blkmimic.shim.xen.TestDomain.READ;
import static dev.blkmimic.shim.xen.TestDomain.Segment.page;
import static dev.blkmimic.shim.xen.TestDomain.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.harness.Await;
import dev.blkmimic.shim.xen.TestDomain.Response;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Attaching, detaching, dying and restarting. */
class LifecycleTest {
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
    @CsvSource({"xvda,51712", "xvdp,51952", "xvdq,268439552", "xvdz,268441856", "xvdaa,268442112", "xvdtq,268572672"})
    void namesAndNumbersAreThoseOfTheVbdInterface(String name, int number) {
        assertThat(Vbd.numberOf(name)).isEqualTo(number);
        assertThat(new Vbd(1, number).name()).isEqualTo(name);
    }

    @Test
    void aSuccessorAnswersExactlyWhatIsOwedAlthoughResponsesOverwroteItsSlots() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        host.hold(command -> command.offset() < 3 * 4096);
        for (int id = 0; id < 8; id++) {
            guest.fill(id, id + 1);
            guest.plain(WRITE, id, id * 8L, page(id));
        }
        assertThat(guest.responses(5)).extracting(Response::id).containsExactly(3L, 4L, 5L, 6L, 7L);
        host.kill();
        host.started.clear();
        guest.plain(READ, 8, 0, page(8));
        guest.push();

        host.start();
        assertThat(guest.responses(4)).extracting(Response::id).containsExactly(0L, 1L, 2L, 8L);
        assertThat(host.started).containsExactly("WRITE 0", "WRITE 8", "WRITE 16", "READ 0");
        assertThat(guest.page(8)).isEqualTo(guest.page(0));
        assertThat(guest.waitingResponses()).isZero();
    }

    @Test
    void withoutItsLogOnlyAnIdleRingIsResumed() throws IOException {
        TestDomain idle = host.guest("a", 64, 1);
        TestDomain busy = host.guest("b", 64, 1);
        host.hold(command -> true);
        busy.plain(WRITE, 1, 0, page(0));
        busy.push();
        host.awaitHeld(1);
        host.kill();
        Files.delete(host.folder.path().resolve("1-xvda.inflight"));
        Files.writeString(host.folder.path().resolve("2-xvda.inflight"), "damaged");

        host.start();
        busy.awaitBackEnd(6);
        assertThat(busy.backEnd("error")).contains("missing or damaged");
        Await.until("the idle ring", () -> idle.links.get() == 1);
        idle.plain(READ, 1, 0, page(0));
        assertThat(idle.response().status()).isZero();
    }

    @Test
    void aDetachServesTheRingUntilTheGuestHasClosed() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        assertThatThrownBy(() -> new Toolstack(host.store, host.folder, Duration.ZERO).detach(guest.vbd, false))
                .hasMessageContaining("has not closed xvda of domain 1");
        guest.awaitBackEnd(5);
        guest.set("state", 5);
        guest.plain(WRITE, 1, 0, page(0));
        assertThat(guest.response().status()).isZero();
        guest.set("state", 6);
        awaitNothingLeftOf(guest);

        host.toolstack.attach(guest.vbd, "a", true, false);
        guest.connect();
        host.toolstack.detach(guest.vbd, true);
        awaitNothingLeftOf(guest);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aSuccessorNeverShowsAClosingGuestThatItIsConnected(boolean predecessorKnew) throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        if (predecessorKnew) {
            guest.set("state", 5);
            guest.awaitBackEnd(5);
        }
        host.kill();
        guest.set("state", 5);
        host.store.written.clear();
        host.start();
        guest.plain(WRITE, 1, 0, page(0));
        assertThat(guest.response().status()).isZero();
        guest.awaitBackEnd(5);
        assertThat(host.store.written).contains(guest.vbd.back("state=5")).doesNotContain(guest.vbd.back("state=4"));
    }

    @Test
    void aDriverMayOfferANewRingWithoutWaitingForTheBackEnd() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        guest.set("state", 6);
        guest.awaitBackEnd(6);
        host.store.atomically(() -> {
            guest.set("state", 1);
            guest.offerRing();
            guest.set("state", 3);
        });
        guest.awaitBackEnd(4);
        guest.plain(READ, 1, 0, page(0));
        assertThat(guest.response()).isEqualTo(new Response(1, READ, 0));
    }

    @Test
    void theCauseOfARefusalFitsInANodeWhateverTheGuestWrote() throws IOException {
        TestDomain guest = host.domain(1, 64, 1);
        host.toolstack.attach(guest.vbd, "a", true, false);
        guest.offerRing();
        guest.set("protocol", "\t".repeat(2000));
        guest.set("state", 3);
        guest.awaitBackEnd(6);
        // XENSTORE_PAYLOAD_MAX of io/xs_wire.h holds the path too.
        assertThat(guest.vbd.back("error") + guest.backEnd("error"))
                .contains("is unknown")
                .hasSizeLessThan(4096);
    }

    @Test
    void aGuestLearnsThatItsDiskHasGrownAndWaitsWhileItIsOutOfService() throws IOException {
        TestDomain guest = host.guest("b", 64, 1);
        long sectors = 2L * TestHost.DISK_BYTES / 512;
        host.change((engine, server) -> {
            engine.growDisk(engine.disks().get(1), sectors * 512);
            server.resized(engine.disks().get(1));
        });
        Await.until("the new size", () -> guest.backEnd("sectors").equals(Long.toString(sectors)));

        host.change((engine, server) -> server.stop(engine.disks().get(1)));
        Await.until("the ring to be let go", () -> guest.links.get() == 0);
        guest.plain(WRITE, 1, sectors - 8, page(0));
        guest.push();
        host.change((engine, server) -> server.add(engine.disks().get(1)));
        assertThat(guest.response()).isEqualTo(new Response(1, WRITE, 0));
    }

    @Test
    void aGuestThatNeverRanIsDetachedAtOnce() throws IOException {
        TestDomain paused = host.domain(1, 64, 1);
        host.toolstack.attach(paused.vbd, "a", true, false);
        assertThat(host.toolstack.list())
                .containsExactly(new Toolstack.Attachment(paused.vbd, "vm1", "a", true, "waiting"));
        host.toolstack.detach(paused.vbd, false);
        awaitNothingLeftOf(paused);
    }

    @Test
    void aGuestThatDiesLeavesNothingOnceItsWritesHaveFinished() throws IOException {
        TestDomain guest = host.guest("a", 64, 1);
        host.hold(command -> true);
        guest.plain(WRITE, 1, 0, page(0));
        guest.push();
        host.awaitHeld(1);
        host.store.remove("/local/domain/1");
        host.release();
        awaitNothingLeftOf(guest);
        assertThat(host.lentBytes()).isZero();
    }

    @Test
    void aDomainThatTookADeadOnesNumberDoesNotGetItsDisk() throws IOException {
        TestDomain dead = host.guest("a", 64, 1);
        host.kill();
        TestDomain heir = host.domain(1, 64, 1);
        host.start();
        Await.until(
                "the back end to go", () -> host.store.read(dead.vbd.backEnd()).isEmpty());
        assertThat(heir.links).hasValue(0);
        assertThat(host.store.read(heir.vbd.frontEnd()))
                .as("the new domain's own nodes")
                .isPresent();
    }

    @ParameterizedTest
    @CsvSource({
        "ring-page-order, 5, 32 pages",
        "ring-page-order, 64, pages was not offered",
        "num-ring-pages, 3, 3 pages",
        "ring-ref, 4294967296, 32-bit number",
        "ring-ref, 9, cannot map",
        "event-channel, -1, 32-bit number",
        "protocol, vax-abi, vax-abi"
    })
    void aRingThatCannotBeUsedIsRefusedWithItsCause(String node, String value, String cause) throws IOException {
        TestDomain guest = host.domain(1, 64, 1);
        host.toolstack.attach(guest.vbd, "a", true, false);
        guest.offerRing();
        guest.set(node, value);
        guest.set("state", 3);
        guest.awaitBackEnd(6);
        assertThat(host.toolstack.list().get(0).state()).startsWith("failed: ").contains(cause);
        assertThat(guest.links).hasValue(0);
    }

    @Test
    void attachRefusesATakenPlaceAnUnknownDomainASecondWriterAndAMissingDaemon() throws IOException {
        TestDomain first = host.guest("a", 64, 1);
        TestDomain second = host.domain(2, 64, 1);
        Toolstack toolstack = host.toolstack;
        assertThat(toolstack.find("vm2", "xvda"))
                .isEqualTo(toolstack.find("2", "xvda"))
                .isEqualTo(second.vbd);
        assertThatThrownBy(() -> toolstack.find("vm3", "xvda")).hasMessageContaining("no domain 'vm3'");
        assertThatThrownBy(() -> toolstack.attach(first.vbd, "b", true, false)).hasMessageContaining("in use");
        assertThatThrownBy(() -> toolstack.attach(second.vbd, "a", false, false))
                .hasMessageContaining("--shared");
        assertThatThrownBy(() -> toolstack.detach(second.vbd, true)).hasMessageContaining("has no disk at");
        toolstack.attach(second.vbd, "a", true, true);
        host.kill();
        assertThatThrownBy(() -> toolstack.attach(new Vbd(2, 51728), "b", true, false))
                .hasMessageContaining("serve --xen");
        host.start();
    }

    private void awaitNothingLeftOf(TestDomain guest) {
        Await.until("the nodes to go", () -> host.store.list(Vbd.BACK_ENDS).isEmpty());
        assertThat(host.store.read(guest.vbd.frontEnd())).isEmpty();
        assertThat(guest.links).hasValue(0);
        assertThat(host.folder.path().toFile().list()).containsExactly("lock");
    }
}
