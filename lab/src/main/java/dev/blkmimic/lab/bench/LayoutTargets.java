package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.layout.LayoutHost;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.lab.sim.Simulations;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Targets whose device is a freshly formatted layout. */
public final class LayoutTargets {
    private LayoutTargets() {}

    /**
     * In virtual time.
     *
     * @param members what follows {@code sim:} for each member
     */
    public static BenchTarget.Virtual simulated(Extensions extensions, Spec layout, List<String> members, long seed)
            throws IOException {
        VirtualTime time = new VirtualTime();
        LayoutHost host = LayoutHost.inMemory(extensions, time, Waiter.in(time), seed);
        List<Storage> devices = IntStream.range(0, members.size())
                .mapToObj(i -> new Storage(
                        "sim:" + members.get(i),
                        Simulations.open(thin(distinct(members.get(i), i)), time, seed, true),
                        host.waiter()))
                .toList();
        return new BenchTarget.Virtual(time, Layouts.formatAndOpen(host, layout, devices), true);
    }

    /** Gives a simulated member an identity and a spindle of its own. */
    public static String distinct(String spec, int slot) {
        return slot == 0 || spec.toLowerCase(Locale.ROOT).contains("serial=") ? spec : spec + ",serial=" + slot;
    }

    /** A benchmark writes zeroes, and so needs memory only for what the layout adds. */
    private static String thin(String spec) {
        return spec.toLowerCase(Locale.ROOT).contains("thin=") ? spec : spec + ",thin=on";
    }
}
