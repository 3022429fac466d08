package dev.blkmimic.cli.simulation;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.Collectors;

/** One host, with up to three devices, through several lives of the process. One seed makes one. */
final class World {
    private final List<StoredDevice> devices = new ArrayList<>();
    private final Map<Count, Long> counts;
    private final Random random;

    /** The seed chooses the first device's setup, and chance the others'. */
    World(long seed, Path folder, Map<Count, Long> counts) {
        this.counts = counts;
        SplittableRandom seeds = new SplittableRandom(seed);
        random = new Random(seeds.nextLong());
        int count = random.nextInt(3) > 0 ? 1 : random.nextInt(2, 4);
        for (int i = 0; i < count; i++) {
            Setup setup = Setup.of(i == 0 ? seed : seeds.nextLong());
            devices.add(new StoredDevice(setup, seeds.nextLong(), folder.resolve("device" + i), counts));
        }
    }

    void run() throws IOException {
        try {
            new Life(devices, random).format();
            for (int lives = random.nextInt(1, 4); lives > 0; lives--) {
                boolean stopped = new Life(devices, random).live();
                devices.forEach(device -> device.history.processEnded());
                if (random.nextInt(stopped ? 4 : 2) == 0) {
                    cutPower();
                } else {
                    count(stopped ? Count.CLEAN_STOPS : Count.KILLS);
                }
            }
            new Life(devices, random).inspect();
            count(Count.SEEDS);
        } finally {
            for (StoredDevice device : devices) {
                Files.deleteIfExists(device.journal());
                Files.deleteIfExists(device.folder);
            }
        }
    }

    @Override
    public String toString() {
        return devices.stream().map(device -> device.setup.toString()).collect(Collectors.joining(" | "));
    }

    private void cutPower() throws IOException {
        count(Count.POWER_CUTS);
        for (StoredDevice device : devices) {
            device.cutPower();
        }
    }

    private void count(Count what) {
        counts.merge(what, 1L, Long::sum);
    }
}
