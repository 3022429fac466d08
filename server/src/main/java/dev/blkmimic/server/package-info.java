/** The daemon as a library: starts and stops the threads that serve a deployment. */
@NullMarked
package dev.blkmimic.server;

import org.jspecify.annotations.NullMarked;
