/** The thread that runs front ends and dispatchers in real time. */
@NullMarked
package dev.blkmimic.backend.loop;

import org.jspecify.annotations.NullMarked;
