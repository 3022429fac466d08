/** The vhost-user-blk front end: a guest's virtqueues, read straight from its memory. */
@NullMarked
package dev.blkmimic.shim.vhost;

import org.jspecify.annotations.NullMarked;
