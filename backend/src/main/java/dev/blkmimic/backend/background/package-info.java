/** Background work: tasks that want blocks in any order, read in the time that guests leave unused. */
@NullMarked
package dev.blkmimic.backend.background;

import org.jspecify.annotations.NullMarked;
