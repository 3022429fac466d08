/** What every extension point shares: requests as policies see them, time, and the life of a policy. */
@NullMarked
package dev.blkmimic.spi;

import org.jspecify.annotations.NullMarked;
