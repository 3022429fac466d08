/** JUnit contracts for plugins. They run the real engine on a simulated device, in virtual time. */
@NullMarked
package dev.blkmimic.testkit;

import org.jspecify.annotations.NullMarked;
