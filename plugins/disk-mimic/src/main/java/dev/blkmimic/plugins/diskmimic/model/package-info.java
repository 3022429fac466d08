/** The angle model: where the platter is, where each block is on it, and how long the arm takes, from completion times alone. */
@NullMarked
package dev.blkmimic.plugins.diskmimic.model;

import org.jspecify.annotations.NullMarked;
