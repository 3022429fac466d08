/** The bottom stage: lets the shaper cut writes and the scheduler choose, and sends the choices to the device. */
@NullMarked
package dev.blkmimic.backend.schedule;

import org.jspecify.annotations.NullMarked;
