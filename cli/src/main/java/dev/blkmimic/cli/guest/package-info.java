/** {@code bench --guest}: joins real guests, a front end and the lab's engine and meter. */
@NullMarked
package dev.blkmimic.cli.guest;

import org.jspecify.annotations.NullMarked;
