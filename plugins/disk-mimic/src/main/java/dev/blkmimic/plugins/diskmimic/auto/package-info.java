/** The default scheduler, which chooses among others by trying them. */
@NullMarked
package dev.blkmimic.plugins.diskmimic.auto;

import org.jspecify.annotations.NullMarked;
