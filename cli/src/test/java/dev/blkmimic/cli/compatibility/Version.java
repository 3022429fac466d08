package dev.blkmimic.cli.compatibility;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Release;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;

/** The two versions that are compared. */
enum Version {
    RELEASED,
    CURRENT;

    /** A command that runs in the scratch folder, and keeps its state there. */
    Tool command(Scratch scratch, Object... arguments) {
        return (this == RELEASED ? Release.command(scratch, arguments) : Blkmimic.command(scratch, arguments))
                .in(scratch.folder());
    }
}
