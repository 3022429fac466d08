/** Shows a daemon's status to people: as a table, and as a live view. */
@NullMarked
package dev.blkmimic.cli.status;

import org.jspecify.annotations.NullMarked;
