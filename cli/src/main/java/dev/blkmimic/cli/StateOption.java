package dev.blkmimic.cli;

import dev.blkmimic.cli.daemon.StateFolder;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** {@code --state}. */
final class StateOption {
    @Option(
            names = "--state",
            paramLabel = "DIR",
            description =
                    "The folder with the control socket and what has been learned (default: $XDG_STATE_HOME/blkmimic or ~/.local/state/blkmimic).")
    private @Nullable Path folder;

    StateFolder folder() {
        return folder == null ? StateFolder.ofUser() : new StateFolder(folder.toAbsolutePath());
    }
}
