/** Serves the status to Prometheus. */
@NullMarked
package dev.blkmimic.server.metrics;

import org.jspecify.annotations.NullMarked;
