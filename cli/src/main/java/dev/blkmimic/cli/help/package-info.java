/** Manual pages, made from the commands' own help. */
@NullMarked
package dev.blkmimic.cli.help;

import org.jspecify.annotations.NullMarked;
