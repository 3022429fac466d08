package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** Overlapping requests of two guests against a byte array, whatever the policies do. */
final class PromisesTest {
    private static final int REQUESTS = 400;

    /** Not a multiple of any block, so that the two disks share one. */
    private static final int SECOND_DISK = 2001;

    private static final Op[] MIX = {
        Op.READ, Op.READ, Op.READ, Op.WRITE, Op.WRITE, Op.WRITE, Op.WRITE, Op.TRIM, Op.ZERO, Op.FLUSH, Op.EXTENTS
    };

    private final byte[] model = new byte[Rig.DEVICE_BYTES];
    private final int[] offeredVersions = new int[Rig.DEVICE_BYTES];
    private final int[] answeredVersions = new int[Rig.DEVICE_BYTES];
    private final List<Rig.Asked> asked = new ArrayList<>();
    private SplittableRandom random;
    private Rig rig;
    private int streamOffset;

    @Property(tries = 500, seed = "1")
    void readsSeeTheLatestWriteAndFlushedWritesAreDurable(
            @ForAll long seed, @ForAll Rogues.Habit scheduler, @ForAll Rogues.Habit shaper) {
        new PromisesTest().run(seed, scheduler, shaper);
    }

    private void run(long seed, Rogues.Habit scheduler, Rogues.Habit shaper) {
        random = new SplittableRandom(seed);
        int blockBytes = 1 << random.nextInt(7);
        int queueDepth = 1 << random.nextInt(7);
        rig = new Rig(
                new DeviceInfo(Rig.DEVICE_BYTES, blockBytes, 0, queueDepth, false, random.nextBoolean()),
                seed,
                new MemoryStore());
        rig.engine.addDisk("a", 0, SECOND_DISK, false);
        rig.engine.addDisk("b", SECOND_DISK, Rig.DEVICE_BYTES - SECOND_DISK, false);
        rig.engine.policies().useScheduler(Rogues.spec(scheduler));
        rig.engine.policies().useShaper(Rogues.spec(shaper));

        for (int depth = random.nextInt(1, 48); depth > 0; depth--) {
            offerAnother();
        }
        rig.settle();

        assertThat(asked)
                .hasSize(REQUESTS)
                .allSatisfy(r -> assertThat(r.results).containsExactly(Result.OK));
        assertThat(rig.device.bytes).isEqualTo(model);
    }

    private void offerAnother() {
        if (asked.size() == REQUESTS) {
            return;
        }
        if (random.nextInt(200) == 0) {
            Rogues.Habit[] habits = Rogues.Habit.values();
            Spec next = Rogues.spec(habits[random.nextInt(habits.length)]);
            rig.time.add(once(() -> rig.engine.policies().useScheduler(next)));
        }
        Disk disk = rig.engine.disks().get(random.nextInt(4) / 3);
        Op op = MIX[random.nextInt(MIX.length)];
        int length = op == Op.FLUSH ? 0 : random.nextInt(Rogues.PROBE_BYTES + 1, 200);
        int room = (int) disk.sizeBytes() - length;
        int offset = op == Op.FLUSH ? 0 : random.nextBoolean() ? streamOffset % room : random.nextInt(room + 1);
        streamOffset = offset + length;

        Rig.Asked request = rig.new Asked(op, offset, length);
        request.setFua(op.modifies() && random.nextInt(6) == 0);
        Runnable check = expect(request, (int) disk.startBytes() + offset, disk);
        request.then = () -> {
            check.run();
            offerAnother();
        };
        asked.add(request);
        assertThat(disk.offer(request)).isTrue();
    }

    /** Applies a request to the model in the order of arrival, and returns what must hold when it is answered. */
    private Runnable expect(Rig.Asked request, int from, Disk disk) {
        int to = from + (int) request.length();
        if (request.op() == Op.READ) {
            byte[] expected = Arrays.copyOfRange(model, from, to);
            return () -> assertThat(request.data).isEqualTo(expected);
        }
        if (request.op() == Op.FLUSH) {
            int start = (int) disk.startBytes();
            int[] answered = Arrays.copyOfRange(answeredVersions, start, start + (int) disk.sizeBytes());
            return () -> assertDurable(start, answered);
        }
        if (request.op() == Op.EXTENTS) {
            return () -> assertThat(request.extents().length(0)).isEqualTo(request.length());
        }
        random.nextBytes(request.data);
        for (int i = from; i < to; i++) {
            model[i] = request.op() == Op.WRITE ? request.data[i - from] : 0;
            offeredVersions[i]++;
        }
        int[] versions = Arrays.copyOfRange(offeredVersions, from, to);
        return () -> {
            for (int i = from; i < to; i++) {
                answeredVersions[i] = Math.max(answeredVersions[i], versions[i - from]);
            }
            if (request.fua()) {
                assertDurable(from, versions);
            }
        };
    }

    private void assertDurable(int from, int[] versions) {
        assertThat(IntStream.range(0, versions.length)
                        .filter(i -> rig.device.durableVersions[from + i] < versions[i])
                        .findFirst())
                .as("a byte after %d that a power cut would lose", from)
                .isEmpty();
    }

    private static DutyCycle once(Runnable action) {
        AtomicBoolean done = new AtomicBoolean();
        return nowNanos -> {
            if (done.getAndSet(true)) {
                return 0;
            }
            action.run();
            return 1;
        };
    }
}
