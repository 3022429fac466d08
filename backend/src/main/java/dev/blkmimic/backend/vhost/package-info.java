/** What both ends of vhost-user-blk share: the messages, the split ring and the block requests. */
@NullMarked
package dev.blkmimic.backend.vhost;

import org.jspecify.annotations.NullMarked;
