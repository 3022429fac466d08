package dev.blkmimic.guest.bench;

import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;

/**
 * What a guest does on a fresh file system, as two pieces of shell script that run in its root.
 *
 * @param tool the host's program that it needs
 * @param preparation what is done before the clock starts
 * @param work what is timed. It sets {@code $bytes} to how much the program read and wrote.
 * @param transactions how many files, commits or transactions that is, or 0
 * @param jobFile a file of the host that the scripts find at {@code /job}
 */
public record FileJob(String tool, String preparation, String work, long transactions, Optional<Path> jobFile) {
    /** Fields 6 and 47 of fio's terse report are the KiB read and written. */
    private static final String FIO = """
            fio --output-format=terse --terse-version=3 --output=/tmp/report --eta=never %s >&2 || { cat /tmp/report >&2; exit 1; }
            bytes=$(awk -F';' '$1 == 3 { sum += $6 + $47 } END { printf "%%.0f", sum * 1024 }' /tmp/report)
            """;

    /** Brings the program and its libraries into the guest's cache. */
    private static final String LOAD_FIO = "fio --version >/dev/null";

    /** Postmark's megabytes are binary. It reports errors, but exits with 0 after them. */
    private static final String POSTMARK = """
            postmark >/tmp/report 2>&1 <<END
            set size %d %d
            set number %d
            set transactions %d
            set seed %d
            set read 4096
            set write 4096
            run
            quit
            END
            if grep -i -m 5 error /tmp/report >&2; then exit 1; fi
            bytes=$(awk '$2 ~ /bytes$/ { sum += $1 * ($2 ~ /^mega/ ? 1048576 : $2 ~ /^kilo/ ? 1024 : 1) }
                END { printf "%%.0f", sum }' /tmp/report)
            """;

    /** Writes files one after another, each from half to one and a half times the mean size. */
    public static FileJob files(int count, long meanBytes, long seed) {
        return fio(
                format(
                        "--name=files --rw=write --bs=4k-512k --nrfiles=%d --filesize=%d-%d --randseed=%d"
                                + " --file_service_type=sequential --openfiles=1 --create_on_open=1 --fallocate=none"
                                + " --invalidate=0 --fadvise_hint=0",
                        count, meanBytes / 2, meanBytes + meanBytes / 2, seed & Long.MAX_VALUE),
                count);
    }

    /** Appends to a file, and waits for {@code fsync} after each piece. */
    public static FileJob commits(int count, int bytesEach) {
        return fio(
                format(
                        "--name=log --rw=write --bs=%d --size=%d --fsync=1 --fallocate=none --create_on_open=1",
                        bytesEach, (long) count * bytesEach),
                count);
    }

    public static FileJob postmark(int minBytes, int maxBytes, int files, int transactions, long seed) {
        // Postmark takes a positive int.
        String work =
                format(POSTMARK, minBytes, maxBytes, files, transactions, Math.floorMod(seed, Integer.MAX_VALUE) + 1);
        return new FileJob("postmark", "echo quit | postmark >/dev/null", work, transactions, Optional.empty());
    }

    /** A user's fio job. Its files are laid out before the clock starts. */
    public static FileJob ofJobFile(Path file) {
        return new FileJob(
                "fio", "fio --eta=never --create_only=1 /job >&2", format(FIO, "/job"), 0, Optional.of(file));
    }

    private static FileJob fio(String arguments, long transactions) {
        return new FileJob("fio", LOAD_FIO, format(FIO, arguments), transactions, Optional.empty());
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
    private static String format(String template, Object... values) {
        return String.format(Locale.ROOT, template, values);
    }
}
