/** The project that a plugin's author starts from. */
@NullMarked
package dev.blkmimic.cli.template;

import org.jspecify.annotations.NullMarked;
