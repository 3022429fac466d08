/** Labels devices, and stacks a layout plugin on them as one device. */
@NullMarked
package dev.blkmimic.backend.layout;

import org.jspecify.annotations.NullMarked;
