/** The data path as a stack of stages, which can be paused, changed and resumed under a guest. */
@NullMarked
package dev.blkmimic.backend.stage;

import org.jspecify.annotations.NullMarked;
