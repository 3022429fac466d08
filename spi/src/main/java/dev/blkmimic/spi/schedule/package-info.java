/** The scheduler extension point: which waiting request goes to the device next. */
@NullMarked
package dev.blkmimic.spi.schedule;

import org.jspecify.annotations.NullMarked;
