package dev.blkmimic.shim;

import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.spi.Clock;
import java.io.IOException;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/**
 * Races the two ends of a ring, where each stores an index and then loads the other's. Unless both fence fully in
 * between, both can load the old value, on x86 too: one end sleeps, and the other does not wake it. Sound code passes
 * on any machine. A missing fence shows only while the two threads have a core each.
 */
public final class WakeUpRace {
    private static final int MAX_ROUNDS = 2_000_000;

    /** Ends the race early on a busy machine. */
    private static final long MAX_NANOS = 10_000_000_000L;

    private static final int OVER = Integer.MAX_VALUE;

    /** What the back end does, on the calling thread. */
    public interface Step {
        void run() throws IOException;
    }

    private final AtomicInteger started = new AtomicInteger();
    private final AtomicInteger finished = new AtomicInteger();
    private boolean guestIsQuiet;

    private WakeUpRace() {}

    /**
     * Counts the rounds in which neither end saw the other's store.
     *
     * @param prepare runs alone, before each round
     * @param backEnd stores, loads, and says whether it saw the guest's store
     * @param guest does the same, on another thread
     */
    public static int lostWakeUps(Step prepare, BooleanSupplier backEnd, BooleanSupplier guest) throws IOException {
        WakeUpRace race = new WakeUpRace();
        var playing = CompletableFuture.runAsync(() -> race.play(guest), task -> new Thread(task).start());
        try {
            return race.lead(prepare, backEnd);
        } finally {
            race.started.set(OVER);
            playing.join();
        }
    }

    private int lead(Step prepare, BooleanSupplier backEnd) throws IOException {
        Clock clock = new RealClock();
        long endNanos = clock.nanos() + MAX_NANOS;
        SplittableRandom random = new SplittableRandom(1);
        int lost = 0;
        for (int round = 1; round <= MAX_ROUNDS && clock.nanos() < endNanos; round++) {
            prepare.run();
            started.set(round);
            // The guest hears of the start later than we do, by a time that only trying can find.
            for (int spins = random.nextInt(32); spins > 0; spins--) {
                Thread.onSpinWait();
            }
            boolean backEndIsQuiet = !backEnd.getAsBoolean();
            if (!reaches(finished, round)) {
                break;
            }
            lost += backEndIsQuiet && guestIsQuiet ? 1 : 0;
        }
        return lost;
    }

    private void play(BooleanSupplier guest) {
        try {
            for (int round = 1; reaches(started, round); round++) {
                guestIsQuiet = !guest.getAsBoolean();
                finished.set(round);
            }
        } finally {
            finished.set(OVER);
        }
    }

    /** Waits for the other thread, and says whether it goes on. */
    private static boolean reaches(AtomicInteger counter, int round) {
        while (counter.get() < round) {
            Thread.onSpinWait();
        }
        return counter.get() != OVER;
    }
}
