package dev.blkmimic.cli;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.control.JobCommand;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code blkmimic backup}. */
@Command(
        name = "backup",
        description = "Writes a sparse raw image of a live disk as it is now, in time that its guests do not need.",
        footer = "  blkmimic backup monday.img")
final class BackupCommand implements Callable<Integer> {
    @Parameters(
            paramLabel = "FILE",
            arity = "0..1",
            description = "The new image. The daemon writes it, as FILE.partial until it is whole.")
    private @Nullable Path file;

    @Mixin
    private JobOptions job = new JobOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (file == null && job.starts()) {
            throw new SettingException("name the FILE to write");
        }
        return job.run(JobCommand.Kind.BACKUP, Optional.ofNullable(file), (done, quiet) -> {
            if (!quiet) {
                System.out.println("Wrote "
                        + Units.formatSize(done.totalBytes()) + " to "
                        + Text.oneLine(requireNonNull(done.file())) + ".");
            }
            return 0;
        });
    }
}
