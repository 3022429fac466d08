/** The commands. Each reads its flags and calls into the other modules. */
@NullMarked
package dev.blkmimic.cli;

import org.jspecify.annotations.NullMarked;
