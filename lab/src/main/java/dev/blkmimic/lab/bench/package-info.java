/** Runs workloads through the real engine and the real plugins, and measures them. */
@NullMarked
package dev.blkmimic.lab.bench;

import org.jspecify.annotations.NullMarked;
