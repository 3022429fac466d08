/** One device in service, on a thread of its own. */
@NullMarked
package dev.blkmimic.server.device;

import org.jspecify.annotations.NullMarked;
