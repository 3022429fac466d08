/** Opens the storage that a device's source names. */
@NullMarked
package dev.blkmimic.server.storage;

import org.jspecify.annotations.NullMarked;
