/** Ties layouts to the devices that users name, and to the state folder. */
@NullMarked
package dev.blkmimic.cli.layout;

import org.jspecify.annotations.NullMarked;
