/** What a server says of itself. The records' names, in snake case, are the keys of {@code status --json}. */
@NullMarked
package dev.blkmimic.server.status;

import org.jspecify.annotations.NullMarked;
