/** What must outlast the daemon for a guest's data to be safe: each device's identity, flush fault and journal. */
@NullMarked
package dev.blkmimic.backend.safety;

import org.jspecify.annotations.NullMarked;
