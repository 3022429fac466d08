package dev.blkmimic.cli.guest;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.guest.bench.BenchGuest;
import dev.blkmimic.guest.bench.FileJob;
import dev.blkmimic.guest.bench.FileSystem;
import dev.blkmimic.lab.workload.PostmarkSet;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A workload that users can name for a real guest.
 *
 * @param name what they type
 * @param description what it does, in one line
 * @param ownOptions what may follow the name, beside what every workload takes
 * @param factory makes it from their settings and a seed
 */
public record GuestWorkload(
        String name, String description, List<Option<?>> ownOptions, BiFunction<Options, Long, FileJob> factory) {
    public static final int MAX_GUESTS = 16;

    private static final int BLOCK_BYTES = 4096;
    private static final long MAX_JOB_BYTES = 1 << 20;

    private static final Option<Integer> GUESTS =
            Option.integer("guests", 1, 1, MAX_GUESTS, "how many guests do this, each on its own disk");
    private static final Option<Long> BS = Option.size(
            "bs",
            "1280K",
            BLOCK_BYTES,
            EngineSettings.MAX_PAYLOAD_BYTES,
            "the longest request that the guest's kernel may make");
    private static final Option<Integer> FILES = Option.integer("count", 500, 1, 100_000, "how many files");
    private static final Option<Long> SIZE = Option.size("size", "5M", 2 * BLOCK_BYTES, 1L << 40, "their mean size");
    private static final Option<Integer> COMMITS = Option.integer("count", 1000, 1, 100_000_000, "how many commits");
    private static final Option<Integer> BLOCKS = Option.integer("blocks", 1, 1, 4096, "4 KiB blocks in each");
    private static final Option<String> JOB = new Option<>("job", "", "the job file", text -> text);

    public static final List<GuestWorkload> ALL = List.of(
            new GuestWorkload(
                    "files",
                    "writes files one after another",
                    List.of(FILES, SIZE),
                    (options, seed) -> FileJob.files(options.get(FILES), options.get(SIZE), seed)),
            new GuestWorkload(
                    "postmark",
                    "runs Postmark",
                    List.of(PostmarkSet.OPTION, PostmarkSet.SCALE),
                    GuestWorkload::postmark),
            new GuestWorkload(
                    "commits",
                    "appends to a file, with an fsync after each piece",
                    List.of(COMMITS, BLOCKS),
                    (options, seed) -> FileJob.commits(options.get(COMMITS), options.get(BLOCKS) * BLOCK_BYTES)),
            new GuestWorkload(
                    "fio", "runs a fio job file of yours", List.of(JOB), (options, seed) -> jobFile(options.get(JOB))));

    public List<Option<?>> options() {
        return Stream.concat(ownOptions.stream(), Stream.of(BS, GUESTS)).toList();
    }

    /** A plan for each guest that these specs ask for. */
    public static List<BenchGuest.Plan> plans(List<Spec> specs, FileSystem fileSystem, int memoryMebibytes, long seed) {
        List<BenchGuest.Plan> plans = new ArrayList<>();
        for (Spec spec : specs) {
            GuestWorkload kind = named(spec.name());
            Options options = spec.options(kind.options());
            for (int i = 0; i < options.get(GUESTS); i++) {
                FileJob job = kind.factory.apply(options, seed + plans.size());
                plans.add(new BenchGuest.Plan(job, fileSystem, options.get(BS), memoryMebibytes));
            }
        }
        if (plans.size() > MAX_GUESTS) {
            throw new SettingException("a benchmark boots " + MAX_GUESTS + " guests at most");
        }
        return plans;
    }

    private static GuestWorkload named(String name) {
        return ALL.stream()
                .filter(each -> each.name.equals(name))
                .findFirst()
                .orElseThrow(() -> new SettingException("a real guest has no workload '" + name + "'; choose from "
                        + ALL.stream().map(GuestWorkload::name).collect(Collectors.joining(", "))));
    }

    private static FileJob postmark(Options options, long seed) {
        PostmarkSet set = options.get(PostmarkSet.OPTION);
        double scale = options.get(PostmarkSet.SCALE);
        return FileJob.postmark(set.minBytes, set.maxBytes, set.files(scale), set.transactions(scale), seed);
    }

    private static FileJob jobFile(String name) {
        File file = new File(name);
        if (!file.isFile() || !file.canRead() || file.length() > MAX_JOB_BYTES) {
            throw new SettingException(
                    "cannot read the fio job '" + name + "'; name a file of up to 1 MiB, as in fio,job=my.fio");
        }
        return FileJob.ofJobFile(file.toPath());
    }
}
