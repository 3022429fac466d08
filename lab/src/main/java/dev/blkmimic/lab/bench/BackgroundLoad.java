package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.lab.workload.Workload;
import dev.blkmimic.lab.workload.WorkloadKind;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Background work beside the guests of a run, over the whole device.
 *
 * @param workload what it reads; null for a scan that wants every block once
 * @param untilPercent the share of a scan after which the run ends
 * @param filler what fits it in; null to let it compete with the guests
 */
public record BackgroundLoad(
        @Nullable Workload workload,
        double untilPercent,
        @Nullable Spec filler) {
    private static final Option<Double> UNTIL =
            Option.number("until", 100, 0.001, 100, "the percentage at which the run ends");

    /** From a workload's spec, or {@code scan}. */
    public static BackgroundLoad of(Spec work, @Nullable Spec filler) {
        if (work.name().equals("scan")) {
            if (filler == null) {
                throw new SettingException("a scan cannot compete; use --background sequential for that");
            }
            return new BackgroundLoad(null, work.options(List.of(UNTIL)).get(UNTIL), filler);
        }
        Workload workload = WorkloadKind.guestsOf(work).get(0);
        if (workload.writes()) {
            throw new SettingException("background work only reads; choose a workload with reads=100");
        }
        return new BackgroundLoad(workload, 100, filler);
    }
}
