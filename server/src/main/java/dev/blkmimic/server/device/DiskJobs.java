package dev.blkmimic.server.device;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.job.Backup;
import dev.blkmimic.backend.job.ImageWriter;
import dev.blkmimic.backend.job.Job;
import dev.blkmimic.backend.job.JobStatus;
import dev.blkmimic.backend.job.Scrub;
import dev.blkmimic.server.control.JobCommand;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.Optional;

/** Starts, cancels and looks at one disk's scrub and backup. Any thread but the device's may use it. */
public final class DiskJobs {
    private final ServedDisk disk;
    private final ServedDevice device;
    private final Dispatcher dispatcher;

    public DiskJobs(ServedDisk disk) {
        this.disk = disk;
        device = disk.device();
        dispatcher = device.engine().dispatcher;
    }

    public JobStatus run(JobCommand command) throws IOException {
        String kind = command.kind().word();
        Job earlier = disk.jobs().get(kind);
        boolean joins = command.kind() == JobCommand.Kind.SCRUB && earlier != null && device.call(earlier::isRunning);
        if (command.action() == JobCommand.Action.START && !joins) {
            return start(command);
        }
        if (earlier == null) {
            throw new IOException(disk.name() + " has had no " + kind + " since the daemon started");
        }
        return device.call(() -> {
            if (command.action() == JobCommand.Action.CANCEL) {
                earlier.cancel();
            }
            return pace(earlier, command);
        });
    }

    /** Goes on with the scrub that was under way when the disk was last served. */
    void resumeScrub() throws IOException {
        Optional<Scrub> stored = Scrub.stored(dispatcher, disk.disk(), device.engine().store);
        if (stored.isPresent()) {
            device.policies().needFiller();
            device.run(() -> add(JobCommand.Kind.SCRUB, stored.get()));
        }
    }

    private JobStatus start(JobCommand command) throws IOException {
        device.policies().needFiller();
        ImageWriter image = command.kind() == JobCommand.Kind.BACKUP
                ? new ImageWriter(command.file().orElseThrow(() -> new SettingException("name the FILE to write")))
                : null;
        try {
            return device.call(() -> {
                Job earlier = disk.jobs().get(command.kind().word());
                if (disk.isWithdrawn()) {
                    throw new IOException(disk.name() + " is being taken out of service");
                } else if (earlier != null && earlier.isRunning()) {
                    throw new IOException("a " + command.kind().word() + " of " + disk.name()
                            + " is under way; wait for it, or end it with --cancel");
                }
                Job job = image == null
                        ? new Scrub(dispatcher, disk.disk(), device.engine().store)
                        : new Backup(disk.disk(), image);
                add(command.kind(), job);
                return pace(job, command);
            });
        } catch (IOException | RuntimeException e) {
            if (image != null) {
                image.discard();
            }
            throw e;
        }
    }

    private void add(JobCommand.Kind kind, Job job) {
        dispatcher.background().add(job);
        disk.jobs().put(kind.word(), job);
        dispatcher.decideSoon();
    }

    private JobStatus pace(Job job, JobCommand command) {
        command.withinNanos()
                .ifPresent(nanos -> job.finishWithin(nanos, device.engine().nowNanos()));
        dispatcher.decideSoon();
        return job.status();
    }
}
