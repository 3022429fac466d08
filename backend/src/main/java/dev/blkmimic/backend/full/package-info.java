/** What happens to requests when the storage has no room for them. */
@NullMarked
package dev.blkmimic.backend.full;

import org.jspecify.annotations.NullMarked;
