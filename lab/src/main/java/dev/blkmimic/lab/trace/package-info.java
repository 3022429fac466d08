/** Reads block traces in other people's formats, replays them, and records a daemon's own. */
@NullMarked
package dev.blkmimic.lab.trace;

import org.jspecify.annotations.NullMarked;
