/** Embeds the back end in a Java program. Start at {@link dev.blkmimic.api.Backend}. This package only grows. */
@NullMarked
package dev.blkmimic.api;

import org.jspecify.annotations.NullMarked;
