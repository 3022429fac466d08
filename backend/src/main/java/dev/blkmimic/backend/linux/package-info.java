/** Linux system calls, through jnr-ffi. Constants are those of x86-64 and AArch64. */
@NullMarked
package dev.blkmimic.backend.linux;

import org.jspecify.annotations.NullMarked;
