package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.cli.config.Changes;
import dev.blkmimic.cli.config.DevicePlan;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Keeps a daemon's live changes on disk. One thread uses it at a time. */
final class Ledger {
    private final Path file;
    private Changes changes;

    Ledger(Path file, Changes changes) {
        this.file = file;
        this.changes = changes;
    }

    Changes changes() {
        return changes;
    }

    void keep(List<DevicePlan> devices) throws IOException {
        keep(changes.withLive(devices));
    }

    void keep(Changes next) throws IOException {
        changes = next;
        try {
            next.write(file);
        } catch (IOException e) {
            throw new IOException(
                    "cannot keep the change for the next start (" + Text.reason(e)
                            + "); see 'blkmimic status' for what is in effect",
                    e);
        }
    }
}
