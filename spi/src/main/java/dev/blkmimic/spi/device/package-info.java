/** Asynchronous storage: what the engine drives, and what files, servers, simulators and plugins implement. */
@NullMarked
package dev.blkmimic.spi.device;

import org.jspecify.annotations.NullMarked;
