/** What guests ask of their disks in a benchmark. */
@NullMarked
package dev.blkmimic.lab.workload;

import org.jspecify.annotations.NullMarked;
