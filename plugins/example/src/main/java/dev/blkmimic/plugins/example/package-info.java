/** A scheduler of one screen. */
@NullMarked
package dev.blkmimic.plugins.example;

import org.jspecify.annotations.NullMarked;
