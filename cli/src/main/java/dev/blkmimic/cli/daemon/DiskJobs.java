package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.job.Backup;
import dev.blkmimic.backend.job.ImageWriter;
import dev.blkmimic.backend.job.Job;
import dev.blkmimic.backend.job.Scrub;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The latest scrub and the latest backup of each disk. Its commands run on control threads. */
final class DiskJobs {
    private static final Set<String> KINDS = Set.of("scrub", "backup");

    private DiskJobs() {}

    static boolean has(String command) {
        return KINDS.contains(command);
    }

    /** Starts, cancels or only looks at a job, as the argument {@code action} says, and gives its status. */
    static Map<String, Object> run(String kind, Map<String, String> arguments, Inventory inventory, LoopCalls calls)
            throws IOException {
        Inventory.Entry entry = calls.call(() -> inventory.find(arguments.getOrDefault("disk", "")));
        String action = arguments.getOrDefault("action", "");
        Job earlier = calls.call(() ->
                        Optional.ofNullable(entry.device().jobs(entry.disk()).get(kind)))
                .orElse(null);
        if (action.equals("start") && !(kind.equals("scrub") && earlier != null && calls.call(earlier::isRunning))) {
            return start(kind, arguments, entry, calls);
        }
        if (earlier == null) {
            throw new IOException(entry.disk().name() + " has had no " + kind + " since the daemon started");
        }
        return calls.call(() -> {
            if (action.equals("cancel")) {
                earlier.cancel();
            }
            pace(earlier, arguments, entry, calls);
            return earlier.status();
        });
    }

    private static Map<String, Object> start(
            String kind, Map<String, String> arguments, Inventory.Entry entry, LoopCalls calls) throws IOException {
        ServedDevice device = entry.device();
        ImageWriter image = kind.equals("backup") ? new ImageWriter(Path.of(arguments.getOrDefault("file", ""))) : null;
        try {
            return calls.call(() -> {
                Job earlier = device.jobs(entry.disk()).get(kind);
                if (earlier != null && earlier.isRunning()) {
                    throw new IOException("a " + kind + " of " + entry.disk().name()
                            + " is under way; wait for it, or end it with --cancel");
                }
                Job job = image == null
                        ? new Scrub(device.dispatcher(), entry.disk(), device.store())
                        : new Backup(entry.disk(), image);
                device.dispatcher().background().add(job);
                device.jobs(entry.disk()).put(kind, job);
                pace(job, arguments, entry, calls);
                return job.status();
            });
        } catch (IOException | RuntimeException e) {
            if (image != null) {
                image.discard();
            }
            throw e;
        }
    }

    private static void pace(Job job, Map<String, String> arguments, Inventory.Entry entry, LoopCalls calls) {
        String within = arguments.get("within_nanos");
        if (within != null) {
            job.finishWithin(Long.parseLong(within), calls.loop().clock().nanos());
        }
        entry.device().dispatcher().decideSoon();
    }
}
