package dev.blkmimic.cli.simulation;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;

/**
 * The whole engine with its built-in plugins, on faulty storage and in virtual time. A seed decides everything, so
 * {@code bin/benchmarks/simulate SEED 1} repeats a failure. The fault model is in docs/testing.md.
 */
final class Simulator {
    private static final int MAX_FAILURES = 50;

    private Simulator() {}

    /** Takes the first seed and how many to run. */
    public static void main(String[] arguments) throws IOException {
        Map<Count, Long> counts = new EnumMap<>(Count.class);
        long first = Long.parseLong(arguments[0]);
        long end = first + Long.parseLong(arguments[1]);
        int failures = 0;
        Path folder = Files.createTempDirectory("blkmimic-simulation");
        try {
            for (long seed = first; seed < end && failures < MAX_FAILURES; seed++) {
                try {
                    run(seed, folder, counts);
                } catch (AssertionError e) {
                    failures++;
                    System.out.println(e.getMessage());
                    if (end - first == 1) {
                        throw e;
                    }
                }
                if ((seed + 1 - first) % 5000 == 0) {
                    System.err.println(counts);
                }
            }
        } finally {
            Files.delete(folder);
        }
        System.out.println(counts + "; " + failures + " failed");
        System.exit(failures == 0 ? 0 : 1);
    }

    static void run(long seed, Path folder, Map<Count, Long> counts) {
        World world = new World(seed, folder, counts);
        try {
            world.run();
        } catch (IOException | RuntimeException | AssertionError e) {
            throw new AssertionError("seed " + seed + " (" + world + "): " + e, e);
        }
    }
}
