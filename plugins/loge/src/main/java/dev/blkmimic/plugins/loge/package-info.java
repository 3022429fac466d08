/** Loge, after English and Stepanov 1992: each block is written to the free segment that the head reaches soonest. */
@NullMarked
package dev.blkmimic.plugins.loge;

import org.jspecify.annotations.NullMarked;
