/** The inventory of devices, and every change to it. */
@NullMarked
package dev.blkmimic.server.conductor;

import org.jspecify.annotations.NullMarked;
