package dev.blkmimic.plugins.freeblock;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.background.BackgroundTask;
import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.job.JobStatus;
import dev.blkmimic.backend.job.Scrub;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.plugins.classic.CLook;
import dev.blkmimic.plugins.classic.Fifo;
import dev.blkmimic.plugins.classic.Sstf;
import dev.blkmimic.plugins.diskmimic.Satf;
import dev.blkmimic.plugins.diskmimic.model.DiskMimic;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The background class with real data, under a guest that never pauses. A failure names its seed. */
class BackgroundTest {
    private static final int SIZE = (64 << 20) + 1536;
    private static final int MAX_BYTES = 96 << 10;

    private final VirtualTime time = new VirtualTime();
    private final MemoryStore store = new MemoryStore();
    private final byte[] truth = new byte[SIZE];
    private final List<Memory> memories = new ArrayList<>();
    private SplittableRandom random = new SplittableRandom(1);
    private Dispatcher engine;
    private Disk disk;
    private long answered;
    private boolean stopped;

    @AfterEach
    void close() throws IOException {
        stopped = true;
        engine.drain();
        assertThat(time.runUntil(engine::isIdle)).isTrue();
        assertThat(engine.policies().filler().fault()).isNull();
        engine.close();
        memories.forEach(NativeMemory::free);
    }

    @ParameterizedTest
    @CsvSource({"c-look, 1, true", "satf, 2, true", "fifo, 3, true", "sstf, 4, false"})
    void aPreservingTaskIsHandedEachBlockOnceAsItWasAtTheStart(String scheduler, long seed, boolean roomy) {
        start("base", scheduler, seed);
        time.runUntil(() -> answered > 1500);
        byte[] copy = new byte[SIZE];
        BitSet sectors = new BitSet();
        var task = new BackgroundTask(disk) {
            {
                wanted.add(0, SIZE);
            }

            @Override
            protected void deliver(Piece piece) {
                assertThat(sectors.get((int) piece.offset() / 512, (int) piece.end() / 512)
                                .isEmpty())
                        .isTrue();
                sectors.set((int) piece.offset() / 512, (int) piece.end() / 512);
                piece.payload().copyTo(piece.from(), ByteBuffer.wrap(copy), (int) piece.offset(), piece.length());
            }

            @Override
            protected boolean preserves() {
                return true;
            }

            @Override
            protected boolean hasRoom() {
                return roomy || time.nanos() / 100_000_000 % 2 == 0;
            }

            @Override
            protected boolean goesOn(long nowNanos) {
                return !hasAll();
            }

            @Override
            protected void abandon(String reason) {
                throw new AssertionError(reason);
            }
        };
        // Requests on the ring have reached the model already, so the engine must have them before the task starts.
        engine.poll(time.nanos());
        byte[] before = truth.clone();
        engine.background().add(task);
        assertThat(time.runUntil(() -> sectors.cardinality() == SIZE / 512)).isTrue();
        assertThat(Arrays.mismatch(copy, before))
                .as("first wrong byte, seed %d", seed)
                .isEqualTo(-1);
    }

    @Test
    void aBackgroundViewReadsWhatWasWrittenBeforeItAndNothingAfter() {
        start("base", "c-look", 5);
        Disk view = engine.addView("view", 0, SIZE);
        view.setBackground(true);
        IntStream.range(0, 40).forEach(unused -> new Guest(view, 0).issue());
        assertThat(time.runUntil(() -> view.counters().traffic().requests(Op.READ) > 1000))
                .isTrue();
    }

    @Test
    void aTargetThatHangsEndsItsTaskAndNotTheGuest() {
        start("base", "c-look", 6);
        List<String> reasons = new ArrayList<>();
        engine.background().add(new BackgroundTask(disk) {
            {
                wanted.add(0, SIZE);
            }

            @Override
            protected void deliver(Piece piece) {
                throw new AssertionError("it has no room");
            }

            @Override
            protected boolean preserves() {
                return true;
            }

            @Override
            protected boolean hasRoom() {
                return false;
            }

            @Override
            protected boolean goesOn(long nowNanos) {
                return true;
            }

            @Override
            protected void abandon(String reason) {
                reasons.add(reason);
            }
        });
        assertThat(time.runUntil(() -> answered > 500)).isTrue();
        assertThat(reasons).singleElement().asString().contains("kept a guest waiting");
    }

    @Test
    void aScrubMeetsItsDeadlineAndResumesFromVersion1() {
        start("base,bad=1048576+512/33554944+1024,slow=50331648+4096", "c-look", 7, 0);
        // From the documented layout: one bad sector at 4096 is known, and blocks 8192 to 16384 are left.
        store.save(
                "scrub-0",
                1,
                HexFormat.of()
                        .parseHex("0000000004000600" + "0000000004000600" + "00000001" + "0000000000001000"
                                + "0000000000001200" + "00000000" + "3b30000001" + "00000020" + "0100" + "00200020"));
        Scrub scrub = Scrub.stored(engine, disk, store).orElseThrow();
        engine.background().add(scrub);
        scrub.finishWithin(20_000_000_000L, time.nanos());
        assertThat(time.runUntil(() -> !scrub.isRunning())).isTrue();
        assertThat(time.nanos()).isLessThan(20_000_000_000L);
        assertThat(scrub.status().unreadable())
                .isEqualTo(List.of(new JobStatus.Range(4096, 512), new JobStatus.Range(33554944, 1024)));
        assertThat(Scrub.stored(engine, disk, store)).isEmpty();
    }

    private void start(String profile, String scheduler, long seed) {
        start(profile, scheduler, seed, 60);
    }

    private void start(String profile, String scheduler, long seed, int writePercent) {
        random = new SplittableRandom(seed);
        Extensions plugins =
                Extensions.of(new Fifo(), new Sstf(), new CLook(), new Satf(), new DiskMimic(), new Freeblock());
        engine = new Dispatcher(
                Simulations.open(profile + ",size=" + SIZE, time, seed, true),
                time,
                EngineSettings.DEFAULT,
                new PolicySources(plugins, store, seed));
        time.add(engine);
        engine.policies().useScheduler(Spec.parse(scheduler));
        disk = engine.addDisk("disk", false);
        IntStream.range(0, 10).forEach(unused -> new Guest(disk, writePercent).issue());
    }

    /** Overlapping requests take effect in order of arrival, so the model changes when a request is offered. */
    private final class Guest extends GuestRequest {
        private final Memory memory = NativeMemory.allocate(MAX_BYTES);
        private final Disk target;
        private final int writePercent;
        private byte[] expected;

        Guest(Disk target, int writePercent) {
            this.target = target;
            this.writePercent = writePercent;
            memories.add(memory);
        }

        void issue() {
            int length = 512 * random.nextInt(1, MAX_BYTES / 512);
            int offset = 512 * random.nextInt((SIZE - length) / 512 + 1);
            prepare(
                    random.nextInt(100) >= writePercent ? Op.READ : random.nextInt(20) == 0 ? Op.ZERO : Op.WRITE,
                    offset,
                    length);
            expected = op() == Op.READ ? Arrays.copyOfRange(truth, offset, offset + length) : new byte[length];
            if (op() == Op.WRITE) {
                random.nextBytes(expected);
                memory.bytes().put(0, expected);
            }
            System.arraycopy(expected, 0, truth, offset, length);
            payload().add(memory, 0, op() == Op.ZERO ? 0 : length);
            assertThat(target.offer(this)).isTrue();
        }

        @Override
        public void complete(Result result) {
            if (op() == Op.READ && result == Result.OK) {
                assertThat(memory.bytes().slice(0, expected.length).equals(ByteBuffer.wrap(expected)))
                        .as("the read at %d", offset())
                        .isTrue();
            }
            assertThat(result == Result.OK || (target.equals(disk) && writePercent == 0))
                    .isTrue();
            answered++;
            if (!stopped) {
                issue();
            }
        }
    }
}
