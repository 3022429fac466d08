/** A Xen blkif back end in user space. {@link dev.blkmimic.shim.xen.Toolstack} plugs disks by writing XenStore nodes, and {@link dev.blkmimic.shim.xen.XenServer} finds them there. It hands each guest's ring to the {@link dev.blkmimic.shim.xen.XenRings} on its device's thread. */
@NullMarked
package dev.blkmimic.shim.xen;

import org.jspecify.annotations.NullMarked;
