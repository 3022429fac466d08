package dev.blkmimic.lab.trace;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Yields the requests of one format, in the file's order. */
interface Decoder {
    /** The format's name. */
    String format();

    /**
     * The next request, or null at the end.
     *
     * @throws BadRecord if the line or record at {@link #position} is wrong
     */
    @Nullable
    TraceRecord next() throws IOException;

    /** The line or record that was read last, as in {@code line 7}. */
    String position();

    /** What a user should know of how the file was read so far. */
    default List<String> notices() {
        return List.of();
    }
}
