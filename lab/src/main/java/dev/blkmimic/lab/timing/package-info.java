/** What every simulated mechanism shares: a timeline of events, jobs that carry no data, and a write-back cache. */
@NullMarked
package dev.blkmimic.lab.timing;

import org.jspecify.annotations.NullMarked;
