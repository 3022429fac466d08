/** Non-blocking stream sockets, Unix and TCP, that move payloads without copying them. */
@NullMarked
package dev.blkmimic.backend.socket;

import org.jspecify.annotations.NullMarked;
