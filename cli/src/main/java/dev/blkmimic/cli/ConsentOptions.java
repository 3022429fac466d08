package dev.blkmimic.cli;

import dev.blkmimic.backend.safety.JournalChoice;
import dev.blkmimic.server.config.Consent;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that overrule a refusal to open a device. */
final class ConsentOptions {
    enum Journal {
        REPLAY,
        DISCARD
    }

    @Option(
            names = "--recreate",
            description = "Let --size make an image anew, or pad it with zeroes, although it was served before.")
    private boolean recreate;

    @Option(
            names = "--journal",
            paramLabel = "replay|discard",
            description =
                    "What to do with a write-back journal whose device may have been changed since the daemon died.")
    private @Nullable Journal journal;

    Consent consent() {
        return new Consent(
                recreate,
                journal == null
                        ? JournalChoice.ASK
                        : journal == Journal.REPLAY ? JournalChoice.REPLAY : JournalChoice.DISCARD);
    }
}
