package dev.blkmimic.lab.trace;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** One text format, as one file spells it. */
interface LineFormat {
    String name();

    /** What stands between its fields. */
    char separator();

    /**
     * The request on a line, or null if the format defines the line as something else.
     *
     * @throws BadRecord if it is neither
     */
    @Nullable
    TraceRecord parse(String line);

    /** What a user should know of how the lines so far were read. */
    default List<String> notices() {
        return List.of();
    }
}
