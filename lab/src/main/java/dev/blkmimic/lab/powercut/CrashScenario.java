package dev.blkmimic.lab.powercut;

import dev.blkmimic.backend.layout.LayoutHost;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.time.VirtualTime;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One seed: formats a layout, and then serves it in a series of process runs, most of which end in a crash. */
final class CrashScenario {
    private static final BufferPool BUFFERS = new BufferPool();
    private static final long HOUR_NANOS = 3_600_000_000_000L;

    private final PowerCuts plan;
    private final Random random;
    private final List<VolatileMedium> media = new ArrayList<>();
    private final Map<UUID, ByteBuffer> scratchpads = new HashMap<>();
    private final AtomicLong requests = new AtomicLong();
    private List<RandomGuest.Unique> lastWrites = List.of();
    private @Nullable ExpectedContents expected;
    private int processRuns;

    /** The one member that may fail. */
    private final int failingMember;

    CrashScenario(PowerCuts plan, long seed) {
        this.plan = plan;
        random = new Random(new SplittableRandom(seed).nextLong());
        failingMember = plan.mirrored() ? random.nextInt(plan.members()) : -1;
        for (int i = 0; i < plan.members(); i++) {
            media.add(new VolatileMedium(plan.memberBytes(), plan.sectorBytes()));
        }
    }

    int processRuns() {
        return processRuns;
    }

    PowerCuts.Tally run(int wanted) throws IOException {
        synchronized (BUFFERS) {
            ProcessRun first = new ProcessRun();
            Layouts.format(first.host, plan.spec(), first.devices);
            long cuts = 0;
            long cutsInRecovery = 0;
            long kills = 0;
            while (cuts < wanted) {
                processRuns++;
                boolean served = new ProcessRun().live();
                if (random.nextInt(5) == 0) {
                    kills++;
                } else {
                    cut();
                    cuts++;
                    cutsInRecovery += served ? 0 : 1;
                }
                if (cuts == wanted || random.nextInt(10) == 0) {
                    new ProcessRun().inspect();
                }
            }
            return new PowerCuts.Tally(cuts, cutsInRecovery, kills, requests.get());
        }
    }

    private void cut() {
        media.forEach(medium -> medium.cut(random));
        scratchpads.clear();
        if (expected != null) {
            expected.lose(true);
        }
    }

    private ExpectedContents expected(Stack stack) {
        if (expected == null) {
            expected = new ExpectedContents((int) (stack.info().sizeBytes() / ExpectedContents.SECTOR_BYTES));
        }
        return expected;
    }

    private final class ProcessRun {
        final VirtualTime time = new VirtualTime();
        final PowerSupply supply = new PowerSupply();
        final List<Storage> devices = new ArrayList<>();
        final Waiter waiter = (cycle, done) -> {
            long limitNanos = time.nanos() + HOUR_NANOS;
            return Waiter.in(time).run(cycle, () -> done.getAsBoolean() || time.nanos() > limitNanos)
                    && done.getAsBoolean();
        };
        final LayoutHost host = new LayoutHost(
                Extensions.of(plan.provider(), new RandomModel()),
                time,
                waiter,
                BUFFERS,
                identity -> new MemoryStore(),
                this::scratchpad,
                new SplittableRandom(random.nextLong()));

        ProcessRun() {
            for (int i = 0; i < media.size(); i++) {
                String name = "member" + i;
                devices.add(new Storage(name, new VolatileDisk(name, media.get(i), supply, time, random), waiter));
            }
            // A dead process stores nothing more.
            supply.atEnd(() -> scratchpads.replaceAll((id, pad) -> copyOf(pad)));
        }

        /** Says whether it got as far as serving. */
        boolean live() throws IOException {
            List<Storage> shuffled = new ArrayList<>(devices);
            Collections.shuffle(shuffled, random);
            if (random.nextInt(4) == 0) {
                supply.endAfter(1 + (long) Math.pow(100.0 * plan.members(), random.nextDouble()));
            }
            Stack stack;
            try {
                stack = Layouts.open(host, Optional.of(plan.spec()), shuffled, List.of(), false);
            } catch (IOException e) {
                if (!supply.isOff()) {
                    throw e;
                }
                return false;
            }
            boolean served = !supply.isOff();
            try {
                serve(stack);
            } catch (IOException e) {
                if (!supply.isOff()) {
                    throw e;
                }
            } finally {
                supply.end();
                stack.abandon();
                if (failingMember >= 0
                        && ((VolatileDisk) devices.get(failingMember).device()).isBroken()) {
                    // It may have held the only copy of a write that was never flushed.
                    expected(stack).lose(false);
                }
            }
            return served;
        }

        /** Opens it read-only, checks it, and reads it all. */
        void inspect() throws IOException {
            try (Stack stack = Layouts.open(host, Optional.empty(), devices, List.of(), true)) {
                List<String> problems = new ArrayList<>();
                stack.check(problems::add);
                if (plan.mirrored()) {
                    problems.removeAll(stack.faults());
                }
                if (!problems.isEmpty()) {
                    throw new AssertionError("check says " + problems);
                }
                // Read-only, it cannot make mirrors agree, so that is left to a life that can.
                if (!plan.mirrored()) {
                    verify(stack);
                }
            }
        }

        private void serve(Stack stack) throws IOException {
            supply.endAfter(Long.MAX_VALUE);
            if (random.nextInt(5) > 0) {
                verify(stack);
            }
            if (failingMember >= 0 && random.nextInt(4) == 0) {
                ((VolatileDisk) devices.get(failingMember).device()).breakAfter(random.nextInt(40));
            }
            supply.endAfter(1 + random.nextInt(200 + 200 * plan.members()));
            RandomGuest guest = new RandomGuest(expected(stack), stack, supply, media, random, requests);
            lastWrites = guest.uniques;
            time.add(guest);
            boolean ended = waiter.run(stack, () -> supply.isOff() || guest.isDone());
            time.remove(guest);
            guest.rethrow();
            if (!ended) {
                throw new AssertionError("a request was never answered");
            }
            if (!supply.isOff() && random.nextBoolean()) {
                verify(stack);
                stack.close();
            }
        }

        private void verify(Stack stack) throws IOException {
            ExpectedContents known = expected(stack);
            ByteBuffer data = ByteBuffer.wrap(new Storage("the disk", stack, waiter)
                    .read(0, (int) stack.info().sizeBytes()));
            if (supply.isOff()) {
                return;
            }
            long[] writers = new long[data.capacity() / ExpectedContents.SECTOR_BYTES];
            Arrays.setAll(writers, i -> known.read(i, ExpectedContents.sum(data, i * ExpectedContents.SECTOR_BYTES)));
            for (RandomGuest.Unique write : plan.atomic() ? lastWrites : List.<RandomGuest.Unique>of()) {
                long[] found = Arrays.copyOfRange(writers, write.first(), write.first() + write.count());
                if (Arrays.stream(found).anyMatch(writer -> writer == write.request())
                        && Arrays.stream(found)
                                .anyMatch(writer -> writer != ExpectedContents.TRIMMED && writer < write.request())) {
                    throw new AssertionError("the write at sector " + write.first() + " is torn");
                }
            }
        }

        private ByteBuffer scratchpad(UUID id, int bytes, boolean readOnly) {
            ByteBuffer pad = scratchpads.computeIfAbsent(id, unused -> ByteBuffer.allocate(bytes));
            return readOnly || supply.isOff() ? copyOf(pad) : pad;
        }

        private static ByteBuffer copyOf(ByteBuffer pad) {
            return ByteBuffer.allocate(pad.capacity()).put(0, pad, 0, pad.capacity());
        }
    }
}
