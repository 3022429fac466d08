/** Shows measurements as a table, JSON, CSV or a page. */
@NullMarked
package dev.blkmimic.lab.report;

import org.jspecify.annotations.NullMarked;
