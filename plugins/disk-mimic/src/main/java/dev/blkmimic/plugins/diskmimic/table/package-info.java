/** The Disk Mimic of Popovici (2007, chapters 2 and 3): a table of request times by distance and kind. */
@NullMarked
package dev.blkmimic.plugins.diskmimic.table;

import org.jspecify.annotations.NullMarked;
