/** The control socket. A client sends one JSON object of strings, with {@code command} among them, and stops sending; the daemon answers with one object, which has {@code error} if it refuses, and closes. */
@NullMarked
package dev.blkmimic.server.control;

import org.jspecify.annotations.NullMarked;
