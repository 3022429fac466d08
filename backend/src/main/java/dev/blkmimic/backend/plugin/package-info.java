/** Loading plugin jars, and finding their extensions by name. */
@NullMarked
package dev.blkmimic.backend.plugin;

import org.jspecify.annotations.NullMarked;
