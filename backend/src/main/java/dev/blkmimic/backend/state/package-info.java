/** What is kept of a device across restarts. */
@NullMarked
package dev.blkmimic.backend.state;

import org.jspecify.annotations.NullMarked;
