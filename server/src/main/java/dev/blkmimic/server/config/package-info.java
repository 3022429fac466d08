/** What a daemon is to serve: the keys that flags, the configuration file and live changes share, and their readers. */
@NullMarked
package dev.blkmimic.server.config;

import org.jspecify.annotations.NullMarked;
