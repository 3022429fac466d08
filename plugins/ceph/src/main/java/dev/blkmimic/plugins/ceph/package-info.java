/** Ceph's block devices, through librados and librbd. */
@NullMarked
package dev.blkmimic.plugins.ceph;

import org.jspecify.annotations.NullMarked;
