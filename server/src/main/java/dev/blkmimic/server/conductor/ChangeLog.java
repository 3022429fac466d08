package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.Changes;
import dev.blkmimic.server.config.DevicePlan;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Keeps a daemon's live changes on disk, if it has a file for them. It belongs to the conductor's thread. */
final class ChangeLog {
    private final Optional<Path> file;
    private Changes changes;

    ChangeLog(Optional<Path> file, Changes changes) {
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
            if (file.isPresent()) {
                next.write(file.get());
            }
        } catch (IOException e) {
            throw new IOException(
                    "cannot keep the change for the next start (" + Text.reason(e)
                            + "); see 'blkmimic status' for what is in effect",
                    e);
        }
    }
}
