package dev.blkmimic.cli.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/** One combination of scheduler, shaper, layout and write-back. Consecutive seeds go through them all. */
record Setup(String scheduler, String shaper, Shape shape, boolean writeBack) {
    static final String NONE = "none";
    static final List<Provider> PLUGINS = builtIn();
    static final List<String> SCHEDULERS = Stream.concat(
                    PLUGINS.stream()
                            .filter(SchedulerProvider.class::isInstance)
                            .map(Provider::name)
                            .sorted(),
                    Stream.of(Rogue.NAME))
            .toList();
    static final List<String> SHAPERS = List.of(NONE, "raid-mimic", "raid-mimic,stripe=48K", Rogue.NAME);

    private static final String ARRAY = "sr-array,size=144K,chunk=12K,strides=20K/8K,settle=20ms,backlog=64K,shape=";
    static final List<Shape> SHAPES = List.of(
            new Shape(NONE, 1, 256 << 10, false),
            new Shape("log-skip,size=256K,log=256K", 1, 576 << 10, false),
            new Shape("loge,size=256K", 1, 1088 << 10, false),
            new Shape(ARRAY + "1x2x1", 2, 256 << 10, false),
            new Shape(ARRAY + "1x1x2", 2, 256 << 10, true));
    static final int COMBINATIONS = SCHEDULERS.size() * SHAPERS.size() * SHAPES.size() * 2;

    /** A layout, or none, and the members that it takes. */
    record Shape(String layout, int members, int memberBytes, boolean mirrored) {}

    static Setup of(long seed) {
        int rest = Math.floorMod(seed, COMBINATIONS);
        String scheduler = SCHEDULERS.get(rest % SCHEDULERS.size());
        rest /= SCHEDULERS.size();
        String shaper = SHAPERS.get(rest % SHAPERS.size());
        rest /= SHAPERS.size();
        return new Setup(scheduler, shaper, SHAPES.get(rest / 2), rest % 2 == 1);
    }

    @Override
    public String toString() {
        return scheduler + "; " + shaper + "; " + shape.layout + (writeBack ? "; write-back" : "");
    }

    boolean isRaw() {
        return shape.layout.equals(NONE);
    }

    boolean streams() {
        return isRaw() && shaper.startsWith("raid-mimic");
    }

    /** Whatever the plugins on the class path offer, so that a new scheduler joins by itself. */
    private static List<Provider> builtIn() {
        List<Provider> providers = new ArrayList<>();
        try {
            for (URL index : Collections.list(Setup.class.getClassLoader().getResources("META-INF/extensions.idx"))) {
                try (InputStream in = index.openStream()) {
                    for (String line :
                            new String(in.readAllBytes(), UTF_8).lines().toList()) {
                        if (line.startsWith("dev.blkmimic.plugins.")) {
                            providers.add(Class.forName(line)
                                    .asSubclass(Provider.class)
                                    .getConstructor()
                                    .newInstance());
                        }
                    }
                }
            }
        } catch (IOException | ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
        return providers;
    }
}
