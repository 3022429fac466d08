package dev.blkmimic.cli;

import dev.blkmimic.server.config.StateFolder;
import dev.blkmimic.server.control.Control;
import dev.blkmimic.server.control.ControlClient;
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

    /** The daemon that uses the folder. */
    Control daemon() {
        return new ControlClient(folder());
    }

    StateFolder folder() {
        return folder == null ? StateFolder.ofUser() : new StateFolder(folder.toAbsolutePath());
    }
}
