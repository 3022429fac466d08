package dev.blkmimic.lab.powercut;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.layout.LayoutProvider;
import java.io.IOException;

/**
 * Runs a layout under a random guest, and ends its process again and again: mostly by a power cut, which tears,
 * reorders and drops what was not flushed; sometimes as {@code kill -9} would; sometimes during recovery or a clean stop.
 *
 * <p>It fails, naming the seed, if a flushed write is lost, if an acknowledged one is lost without a power cut, if a
 * sector reads as something never written to it, if two reads disagree, or if the layout's own check finds a problem.
 *
 * <pre>{@code
 * PowerCuts.of(new MyLayout(), "my-layout,size=256K", 1, 1 << 20).run(1, 10_000);
 * }</pre>
 *
 * @param provider the layout
 * @param spec its name and options, for formatting and for opening
 * @param members how many members it has
 * @param memberBytes the size of each; a small disk is overwritten often, and quick to verify
 * @param sectorBytes what the members write whole
 * @param atomic whether each write request must survive whole or not at all
 * @param mirrored whether it must also survive the failure of any one member, which later returns out of date
 */
public record PowerCuts(
        LayoutProvider provider,
        Spec spec,
        int members,
        int memberBytes,
        int sectorBytes,
        boolean atomic,
        boolean mirrored) {
    /** How many cuts one formatting has to take. */
    private static final int CUTS_PER_SEED = 50;

    /**
     * What a run did.
     *
     * @param cuts power cuts
     * @param cutsInRecovery those of them that came before the layout was serving
     * @param kills ends of the process alone
     * @param writes the guest's writes, trims and zeroings
     */
    public record Tally(long cuts, long cutsInRecovery, long kills, long writes) {
        Tally plus(Tally other) {
            return new Tally(
                    cuts + other.cuts,
                    cutsInRecovery + other.cutsInRecovery,
                    kills + other.kills,
                    writes + other.writes);
        }
    }

    public static PowerCuts of(LayoutProvider provider, String spec, int members, int memberBytes) {
        return new PowerCuts(provider, Spec.parse(spec), members, memberBytes, 512, false, false);
    }

    public PowerCuts withSectorBytes(int bytes) {
        return new PowerCuts(provider, spec, members, memberBytes, bytes, atomic, mirrored);
    }

    public PowerCuts withAtomicWrites() {
        return new PowerCuts(provider, spec, members, memberBytes, sectorBytes, true, mirrored);
    }

    public PowerCuts withFailingMembers() {
        return new PowerCuts(provider, spec, members, memberBytes, sectorBytes, atomic, true);
    }

    /** Makes that many power cuts, with seeds from {@code firstSeed} on. */
    public Tally run(long firstSeed, int cuts) {
        Tally tally = new Tally(0, 0, 0, 0);
        for (long seed = firstSeed; tally.cuts < cuts; seed++) {
            CrashScenario scenario = new CrashScenario(this, seed);
            try {
                tally = tally.plus(scenario.run((int) Math.min(CUTS_PER_SEED, cuts - tally.cuts)));
            } catch (IOException | RuntimeException | AssertionError e) {
                throw new AssertionError(
                        spec + ", seed " + seed + ", life " + scenario.processRuns() + ": " + e.getMessage(), e);
            }
        }
        return tally;
    }
}
