/** What real devices share: bringing any command within the limits of the storage underneath. */
@NullMarked
package dev.blkmimic.backend.device;

import org.jspecify.annotations.NullMarked;
