/** Plays the VMM and the guest to any vhost-user-blk back end, faster than an emulated guest can. */
@NullMarked
package dev.blkmimic.lab.driver;

import org.jspecify.annotations.NullMarked;
