/** Makes a device's policies from their plugins, and keeps one that throws or hangs from harming any guest. */
@NullMarked
package dev.blkmimic.backend.policy;

import org.jspecify.annotations.NullMarked;
