/** Shows a daemon's status: as a table, as a live view, and to Prometheus. */
@NullMarked
package dev.blkmimic.cli.status;

import org.jspecify.annotations.NullMarked;
