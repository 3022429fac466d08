package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.PolicyStatus;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Sets up disks and guests, and then meddles: switches policies, changes the stack, starts tasks, and replaces guests and disks. */
final class Operator implements DutyCycle {
    private final List<Guest> guests = new ArrayList<>();
    private final List<Snapshot> tasks = new ArrayList<>();
    private final DeviceLife life;
    private final StoredDevice stored;
    private final Random random;
    private final Dispatcher engine;
    private final StackChanges changes;
    private final boolean background;
    private String scheduler;
    private String shaper;
    private boolean schedulerThrew;
    private boolean shaperThrew;
    private int actsLeft;
    private int actAtRequests;

    Operator(DeviceLife life, StoredDevice stored, Dispatcher engine, Extensions extensions) {
        this.life = life;
        this.stored = stored;
        this.engine = engine;
        random = stored.random;
        extensions.add(
                new Rogue.Schedulers(Rogue.NAME, "misbehaves", () -> schedulerThrew = true, this::abandonCaller));
        extensions.add(new Rogue.Shapers(Rogue.NAME, "misbehaves", () -> shaperThrew = true, this::abandonCaller));
        changes = new StackChanges(stored, engine);
        background = random.nextInt(3) == 0;
        life.deadlines.judging &= !background;
        engine.fullStorage().setWaiting(random.nextBoolean());
        addDisks();
        useScheduler(stored.setup.scheduler());
        useShaper(stored.setup.shaper());
        if (background) {
            engine.policies()
                    .useFiller(Spec.parse(
                            List.of("freeblock", "freeblock,budget=50").get(random.nextInt(2))));
            Disk view = engine.addView("view", 0, engine.device().info().sizeBytes());
            view.setBackground(random.nextBoolean());
            guests.add(new Guest(life, stored, view, random.nextBoolean()));
            engine.disks().get(0).setBackground(random.nextBoolean());
        }
        actsLeft = random.nextInt(8);
        actAtRequests = random.nextInt(20);
    }

    boolean isDone() {
        return guests.stream().allMatch(Guest::isDone) && tasks.stream().allMatch(Snapshot::isOver);
    }

    void sendGuestsAway() {
        guests.forEach(Guest::leave);
    }

    /** Promise 4: a rogue that has thrown or hung is reported, and no built-in policy ever is. */
    void checkPolicies() {
        check(scheduler, engine.policies().scheduler(), schedulerThrew);
        check(shaper, engine.policies().shaper(), shaperThrew);
        check("", engine.policies().model(), false);
        check("", engine.policies().filler(), false);
    }

    @Override
    public int poll(long nowNanos) {
        int work = changes.advance() ? 1 : 0;
        for (int i = 0; i < guests.size() && !life.isOver(); i++) {
            work += guests.get(i).poll(nowNanos);
        }
        if (actsLeft > 0 && life.requests >= actAtRequests && !life.isOver()) {
            actsLeft--;
            actAtRequests = life.requests + random.nextInt(30);
            act(nowNanos);
            work++;
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        long wakeNanos = Clock.NEVER;
        for (Guest guest : guests) {
            wakeNanos = Math.min(wakeNanos, guest.wakeNanos());
        }
        return wakeNanos;
    }

    /** Up to three, which may share a block or leave a gap. The first gets all that the others leave. */
    private void addDisks() {
        long end = engine.device().info().sizeBytes();
        for (int left = random.nextInt(3); left >= 0; left--) {
            long start = left == 0 ? 0 : end - random.nextInt(8, 96) * (long) History.SECTOR;
            Disk disk = engine.addDisk("disk" + left, start, end - start, false);
            end = start - (random.nextBoolean() ? 0 : random.nextInt(16) * (long) History.SECTOR);
            guests.add(new Guest(life, stored, disk, random.nextInt(3) == 0));
            if (random.nextInt(10) == 0) {
                engine.throttles().cap(disk, 50, 0);
                life.deadlines.judging = false;
            }
        }
    }

    private void act(long nowNanos) {
        Guest guest = guests.get(random.nextInt(guests.size()));
        switch (random.nextInt(background ? 10 : 7)) {
            case 0, 1 -> {
                checkPolicies();
                stored.count(Count.PLUGIN_SWITCHES);
                if (random.nextBoolean()) {
                    useScheduler(Setup.SCHEDULERS.get(random.nextInt(Setup.SCHEDULERS.size())));
                } else {
                    useShaper(Setup.SHAPERS.get(random.nextInt(1, Setup.SHAPERS.size())));
                }
            }
            case 2, 3 -> {
                stored.count(Count.GUEST_DISCONNECTS);
                guest.leave();
                guests.add(new Guest(life, stored, guest.disk, guest.foreign));
            }
            case 4, 5, 6 -> {
                life.deadlines.judging = false;
                engine.stack().pause();
            }
            default -> {
                stored.count(Count.BACKGROUND_TASKS);
                Snapshot task = new Snapshot(life, stored, guest.disk);
                if (random.nextBoolean()) {
                    task.finishWithin(1 + random.nextInt(100_000_000), nowNanos);
                }
                tasks.add(task);
                engine.background().add(task);
                engine.decideSoon();
            }
        }
    }

    /** Does what the watchdog does about a call that hangs. */
    private void abandonCaller() {
        stored.count(Count.POLICIES_ABANDONED);
        if (engine.abandon(engine.policyCall()).isEmpty()) {
            throw new AssertionError("a call into a policy had no token");
        }
    }

    private void useScheduler(String name) {
        scheduler = name;
        schedulerThrew = false;
        engine.policies().useScheduler(Spec.parse(name));
    }

    private void useShaper(String name) {
        shaper = name;
        shaperThrew = false;
        if (!name.equals(Setup.NONE)) {
            engine.policies().useShaper(Spec.parse(name));
        }
    }

    private void check(String chosen, PolicyStatus status, boolean threw) {
        if (status.fault() == null ? threw : !chosen.equals(Rogue.NAME)) {
            throw new AssertionError(threw ? "a policy threw, and was not reported" : status.fault());
        }
        if (status.fault() != null) {
            stored.count(Count.ROGUES_REPLACED);
        }
    }
}
