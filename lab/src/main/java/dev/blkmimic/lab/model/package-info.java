/** Work on device models outside a daemon: probing, reading stored ones, and scoring against measured drives. */
@NullMarked
package dev.blkmimic.lab.model;

import org.jspecify.annotations.NullMarked;
