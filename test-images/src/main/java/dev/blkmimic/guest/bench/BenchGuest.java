package dev.blkmimic.guest.bench;

import dev.blkmimic.guest.Accelerator;
import dev.blkmimic.guest.Guest;
import dev.blkmimic.guest.GuestDisk;
import dev.blkmimic.guest.GuestSpec;
import dev.blkmimic.guest.LinuxImage;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A guest that gets ready, waits to be told to start, runs a job and syncs. Its kernel's I/O scheduler is off, so that
 * the order of requests is the back end's to choose.
 */
public final class BenchGuest implements Closeable {
    private static final String READY = "ready\n";
    private static final Pattern DONE = Pattern.compile("done (\\d+) (\\d+) (\\d+)\n");

    /** {@code ticks} prints the CPU's idle time, waits for I/O included, and its whole time. */
    @SuppressWarnings("InlineFormatString") // Too long to read in a call.
    private static final String SCRIPT = """
            ticks() { awk '$1 == "cpu" { print $5 + $6, $2 + $3 + $4 + $5 + $6 + $7 + $8 + $9 }' /proc/stat; }
            echo none >/sys/block/vda/queue/scheduler
            %s
            echo %d >/sys/block/vda/queue/max_sectors_kb
            cd /mnt
            %s
            sync
            echo ready
            read -r start </dev/ttyS1
            before=$(ticks)
            %s
            sync
            set -- $before $(ticks)
            echo done $bytes $(($3 - $1)) $(($4 - $2))
            read -r end </dev/ttyS1
            """;

    /**
     * What a guest is, and does.
     *
     * @param job its work
     * @param fileSystem on what
     * @param maxRequestBytes the longest request that its kernel may make
     * @param memoryMebibytes its memory, most of which caches files
     */
    public record Plan(FileJob job, FileSystem fileSystem, long maxRequestBytes, int memoryMebibytes) {
        /** Fails if the host lacks a program that the guest would borrow from it. */
        public void check() throws IOException {
            require("mkfs." + fileSystem.type(), fileSystem.debianPackage());
            require(job.tool(), job.tool());
        }

        private static void require(String program, String debianPackage) throws IOException {
            if (Stream.of("/usr/bin", "/usr/sbin").noneMatch(folder -> Files.isExecutable(Path.of(folder, program)))) {
                throw new IOException(
                        "the guest runs the host's " + program + ", which is not in /usr; install " + debianPackage);
            }
        }
    }

    /**
     * What a guest reports.
     *
     * @param bytes what its program read and wrote
     * @param busyShare the share of the time in which its CPU had work, from 0 to 1
     */
    public record Outcome(long bytes, double busyShare) {}

    private final Guest guest;

    private BenchGuest(Guest guest) {
        this.guest = guest;
    }

    public static BenchGuest boot(LinuxImage linux, Accelerator accelerator, Plan plan, GuestDisk disk)
            throws IOException {
        FileJob job = plan.job();
        String script = String.format(
                Locale.ROOT,
                SCRIPT,
                plan.fileSystem().script(),
                plan.maxRequestBytes() >> 10,
                job.preparation(),
                job.work());
        GuestSpec spec = new GuestSpec(script)
                .hostUsr()
                .load("crc32c_generic", plan.fileSystem().type())
                .memoryMebibytes(plan.memoryMebibytes())
                .disk(disk);
        job.jobFile().ifPresent(file -> spec.copy(file, "/job"));
        return new BenchGuest(Guest.boot(linux, accelerator, spec));
    }

    /** Like {@link #outcome}, it does not wait, and fails with the console's last lines if the guest has stopped. */
    public boolean isReady() throws IOException {
        return output().contains(READY);
    }

    public void start() throws IOException {
        guest.tell("start");
    }

    public Optional<Outcome> outcome() throws IOException {
        Matcher done = DONE.matcher(output());
        if (!done.find()) {
            return Optional.empty();
        }
        double idleShare = Double.parseDouble(done.group(2)) / Math.max(1, Double.parseDouble(done.group(3)));
        return Optional.of(new Outcome(Long.parseLong(done.group(1)), 1 - idleShare));
    }

    /** See {@link Guest#failure}. */
    public IOException failure(String what) throws IOException {
        return guest.failure(what);
    }

    @Override
    public void close() {
        guest.close();
    }

    private String output() throws IOException {
        return guest.isRunning() ? guest.output() : guest.finish();
    }
}
