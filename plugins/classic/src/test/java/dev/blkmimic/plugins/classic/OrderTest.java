package dev.blkmimic.plugins.classic;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The queue is the example of Silberschatz et al., Operating System Concepts, with a block for each cylinder. */
class OrderTest {
    private static final int BLOCK_BYTES = 4096;
    private static final long[] QUEUE = {98, 183, 37, 122, 14, 124, 65, 67};

    private final List<Long> served = new ArrayList<>();
    private int mostAtTheDevice;

    @Test
    void fifoKeepsTheOrderOfArrival() throws IOException {
        serve("fifo,depth=1", 53, QUEUE);
        assertThat(served).containsExactly(98L, 183L, 37L, 122L, 14L, 124L, 65L, 67L);
    }

    @Test
    void sstfTakesTheNearestInEitherDirection() throws IOException {
        // Ten blocks to a cylinder, since distance counts from the end of a request.
        serve("sstf", 530, Arrays.stream(QUEUE).map(cylinder -> 10 * cylinder).toArray());
        assertThat(served).containsExactly(650L, 670L, 370L, 140L, 980L, 1220L, 1240L, 1830L);
    }

    @Test
    void sstfMeasuresFromTheEndOfTheLastRequestAndGivesATieToTheOlder() throws IOException {
        serve("sstf", 50, 56, 46);
        assertThat(served).containsExactly(56L, 46L);
    }

    @Test
    void lookSweepsUpwardsAndThenBack() throws IOException {
        serve("look", 53, QUEUE);
        assertThat(served).containsExactly(65L, 67L, 98L, 122L, 124L, 183L, 37L, 14L);
    }

    @Test
    void cLookSweepsUpwardsAndStartsAgainAtTheLowest() throws IOException {
        serve("c-look", 53, QUEUE);
        assertThat(served).containsExactly(65L, 67L, 98L, 122L, 124L, 183L, 14L, 37L);
    }

    @Test
    void cLookTakesTheVeryNextBlockButLeavesTheLastOneForTheNextSweep() throws IOException {
        serve("c-look", 53, 53, 90, 60);
        assertThat(served).containsExactly(60L, 90L, 53L);
        serve("c-look", 53, 90, 54);
        assertThat(served).containsExactly(54L, 90L);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = ' ',
            value = {"fifo 8", "fifo,depth=2 2", "sstf 1", "sstf,depth=3 3", "c-look 1", "c-look,depth=4 4"})
    void depthLimitsTheRequestsAtTheDevice(String scheduler, int expected) throws IOException {
        serve(scheduler, 53, QUEUE);
        assertThat(mostAtTheDevice).isEqualTo(expected);
    }

    /** Reads one block to place the head, then all the others at once. */
    private void serve(String scheduler, long headBlock, long... blocks) throws IOException {
        VirtualTime time = new VirtualTime();
        var sources =
                new PolicySources(Extensions.of(new Fifo(), new Sstf(), new Look(), new CLook()), new MemoryStore(), 1);
        try (var engine = new Dispatcher(
                Simulations.open("base", time, 1, false), time, EngineSettings.DEFAULT.withoutData(), sources)) {
            time.add(engine);
            engine.policies().useScheduler(Spec.parse(scheduler));
            Disk disk = engine.addDisk("disk", false);
            read(disk, headBlock);
            time.runUntil(engine::isIdle);
            served.clear();
            Arrays.stream(blocks).forEach(block -> read(disk, block));
            engine.observe(new EngineObserver() {
                @Override
                public void transferred(Request request) {
                    served.add(request.offset() / BLOCK_BYTES);
                    mostAtTheDevice = Math.max(mostAtTheDevice, request.inFlightAhead() + 1);
                }
            });
            time.runUntil(engine::isIdle);
            assertThat(engine.policies().scheduler().fault()).isNull();
        }
    }

    private static void read(Disk disk, long block) {
        GuestRequest request = new GuestRequest() {
            @Override
            public void complete(Result result) {
                assertThat(result).isEqualTo(Result.OK);
            }
        };
        request.prepare(Op.READ, block * BLOCK_BYTES, BLOCK_BYTES);
        assertThat(disk.offer(request)).isTrue();
    }
}
