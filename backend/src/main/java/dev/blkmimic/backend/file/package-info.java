/** Files and block devices, through io_uring or a thread pool. Start at {@code FileDevice}. */
@NullMarked
package dev.blkmimic.backend.file;

import org.jspecify.annotations.NullMarked;
