package dev.blkmimic.plugins.raid;

import static dev.blkmimic.plugins.raid.Rig.GIB;
import static dev.blkmimic.plugins.raid.Rig.KIB;
import static dev.blkmimic.plugins.raid.Rig.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.shape.Stripe;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class InferenceTest {
    @ParameterizedTest
    @CsvSource({"fifo,0", "c-look,0", "fifo,4", "c-look,4"})
    void theArrayOfThePaperIsFoundWithin256MiB(String scheduler, int readerDepth) {
        for (int seed = 0; seed < 5; seed++) {
            Rig rig = new Rig("raid5,noise=500us", seed)
                    .scheduler(scheduler)
                    .learner()
                    .randomReader(readerDepth);
            assertThat(rig.learn(256 * MIB)).as("seed %d", seed).contains(new Stripe(48 * KIB, 0));
        }
    }

    @Test
    void aFewRandomArraysAreIdentified() {
        assertThat(identify(12, "fifo", 0)).isEqualTo(12);
    }

    @Tag("long")
    @ParameterizedTest
    @CsvSource({"fifo,0", "fifo,4", "c-look,4"})
    void atLeast190Of200RandomArraysAreIdentifiedAndNoneWrongly(String scheduler, int readerDepth) {
        assertThat(identify(200, scheduler, readerDepth)).isGreaterThanOrEqualTo(190);
    }

    @ParameterizedTest
    @ValueSource(strings = {"raid5", "raid5,chunk=128K", "raid6,data=5,chunk=64K,start=97792"})
    void aStripeLongerThanAnythingOutstandingIsFound(String array) {
        Rig rig = new Rig(array, 1).shaper("raid-mimic").sequentialWriter(1, Rig.REQUEST_BYTES);
        assertThat(rig.learn(GIB)).contains(rig.truth());
    }

    @ParameterizedTest
    @CsvSource({"49152,0,true", "49152,16384,false", "327680,163328,true", "458752,33280,false"})
    void aStripeThatOnlyCostsAFixedPenaltyIsFound(long sizeBytes, long offsetBytes, boolean serial) {
        Stripe stripe = new Stripe(sizeBytes, offsetBytes);
        Rig rig =
                new Rig(clock -> new PenaltyArray(clock, stripe, serial), 1, new MemoryStore(), EngineSettings.DEFAULT);
        assertThat(rig.learner().learn(4 * GIB)).contains(stripe);
    }

    @ParameterizedTest
    @ValueSource(strings = {"16K", "64K", "96K", "720K"})
    void aWrongHintIsOverruled(String advertised) {
        Rig rig = new Rig("raid5,start=16K,advertise=" + advertised, 1).learner();
        assertThat(rig.learn(GIB)).contains(rig.truth());
    }

    @Test
    void aTrueHintFindsAnArrayBeyondTheSearch() {
        Rig rig = new Rig("raid5,data=19,advertise=304K", 1).learner();
        assertThat(rig.learn(256 * MIB)).contains(rig.truth());
    }

    @ParameterizedTest
    @ValueSource(strings = {"raid5,data=17", "raid5,start=17408"})
    void anArrayBeyondTheSearchGetsNoStripe(String array) {
        assertThat(new Rig(array, 1).learner().learn(2 * GIB)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"base", "hp97560", "nearline-4t", "cheetah15k5", "ssd", "raid0", "raid5,cache=64M"})
    void whereThereIsNothingToFindTheFirst4GiBCostUnder3Percent(String device) {
        double plain =
                new Rig(device, 1).sequentialWriter(32, Rig.REQUEST_BYTES).write(4 * GIB);
        Rig rig = new Rig(device, 1).learner();
        double learning = rig.write(4 * GIB);
        System.out.printf("%s: %.1f%% lost%n", device, 100 * (1 - learning / plain));
        assertThat(learning).isGreaterThan(0.97 * plain);
        assertThat(rig.stripe()).isEmpty();
    }

    /** The writer starts off the grid: from byte 0, every twelfth window would end on a track and gain 3% by luck. */
    @Test
    void aTrackThatIsAsLongAsAStripeIsNotTakenForOne() {
        String disk = "nearline-4t,queue=1";
        double plain = new Rig(disk, 1)
                .writer(32, Guest.sequential(512, 8 * GIB, Rig.REQUEST_BYTES))
                .write(4 * GIB);
        Rig rig = new Rig(disk, 1).shaper("raid-mimic").writer(32, Guest.sequential(512, 8 * GIB, Rig.REQUEST_BYTES));
        assertThat(rig.write(4 * GIB)).isGreaterThan(0.97 * plain);
        assertThat(rig.learn(32 * GIB)).isEmpty();
    }

    @Test
    void theSearchEndsForGoodAndStaysEndedAfterARestart() {
        Store store = new MemoryStore();
        Rig rig = new Rig("base", 1, store, EngineSettings.DEFAULT)
                .scheduler("c-look")
                .shaper("raid-mimic");
        rig.sequentialWriter(8, 176 * KIB).write(32 * GIB);
        assertThat(rig.figures()).containsEntry("state", "no stripe");
        assertThat(new Rig("base", 2, store, EngineSettings.DEFAULT).learner().figures())
                .containsEntry("state", "no stripe");
    }

    @Test
    void aStripeIsKeptAcrossARestartAndPassesItsAudits() {
        Store store = new MemoryStore();
        Optional<Stripe> found = new Rig("raid5,noise=1ms", 1, store, EngineSettings.DEFAULT)
                .learner()
                .learn(GIB);
        Rig restarted = new Rig("raid5,noise=1ms", 2, store, EngineSettings.DEFAULT).learner();
        assertThat(restarted.stripe()).isPresent().isEqualTo(found);
        restarted.write(4 * GIB);
        assertThat(restarted.figures()).doesNotContainKey("decided_after_bytes").containsKey("gain_ratio");
        assertThat((Long) restarted.figures().get("audits")).isGreaterThan(3);
    }

    @ParameterizedTest
    @ValueSource(strings = {"data=3", "data=12", "data=5,chunk=64K", "data=6,start=16K"})
    void aReshapeIsNoticedAndTheNewStripeLearned(String reshaped) {
        Store store = new MemoryStore();
        assertThat(new Rig("raid5,size=16G,data=6", 1, store, EngineSettings.DEFAULT)
                        .learner()
                        .learn(GIB))
                .isPresent();
        Rig rig = new Rig("raid5,size=16G," + reshaped, 2, store, EngineSettings.DEFAULT).learner();
        rig.write(GIB);
        assertThat(rig.learn(2 * GIB)).contains(rig.truth());
    }

    @Test
    void aVersion1RecordIsRead() {
        Store store = new MemoryStore();
        String hex = "0000000400000000" + "0000000000000000" + "000000000000c000" + "0000000000004000"
                + "0000000000000000" + "3fefffffffffffff" + "4004000000000000";
        store.save("stripe", 1, HexFormat.of().parseHex(hex));
        Rig rig = new Rig("raid5,size=16G", 1, store, EngineSettings.DEFAULT).learner();
        assertThat(rig.stripe()).contains(new Stripe(48 * KIB, 16 * KIB));
        assertThat(rig.figures()).containsEntry("gain_ratio", 2.5);
        assertThat(new Rig("raid5,size=17G", 1, store, EngineSettings.DEFAULT)
                        .learner()
                        .stripe())
                .isEmpty();
    }

    /** Fails on a wrong stripe, and returns the number of right ones. Those up to 2 MiB get 4 GiB of writes. */
    private static int identify(int arrays, String scheduler, int readerDepth) {
        List<Long> mebibytes = new ArrayList<>();
        for (int seed = 0; seed < arrays; seed++) {
            String spec = RandomArrays.spec(seed);
            Rig rig = new Rig(spec, seed).scheduler(scheduler).learner().randomReader(readerDepth);
            if (rig.learn(rig.truth().sizeBytes() <= 2 * MIB ? 4 * GIB : 16 * GIB)
                    .isPresent()) {
                assertThat(rig.stripe()).as("%s, seed %d", spec, seed).contains(rig.truth());
                mebibytes.add(rig.writtenBytes() / MIB);
            } else {
                System.out.println("not identified: " + spec);
            }
        }
        Collections.sort(mebibytes);
        System.out.printf(
                "%s, reader at depth %d: %d of %d identified, after a median of %d MiB and at most %d MiB%n",
                scheduler,
                readerDepth,
                mebibytes.size(),
                arrays,
                mebibytes.get(mebibytes.size() / 2),
                mebibytes.get(mebibytes.size() - 1));
        return mebibytes.size();
    }
}
