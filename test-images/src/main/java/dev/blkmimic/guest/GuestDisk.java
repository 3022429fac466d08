package dev.blkmimic.guest;

import java.nio.file.Path;
import java.util.List;

/** A virtio disk. The guest names them {@code /dev/vda}, {@code /dev/vdb} and so on, in the order they were added. */
public sealed interface GuestDisk {
    /** QEMU's arguments for this disk, given a name that no other has. */
    List<String> qemuArguments(String id);

    /** An NBD URI or the absolute path of a raw image, served by QEMU's own block layer. Requests wait for an NBD server that restarts. */
    record Drive(String location) implements GuestDisk {
        @Override
        public List<String> qemuArguments(String id) {
            String waiting = location.startsWith("nbd") ? ",file.reconnect-delay=600" : "";
            return List.of(
                    "-drive",
                            "if=none,format=raw,discard=unmap,werror=report,id=" + id + ",file=" + escape(location)
                                    + waiting,
                    "-device", "virtio-blk-pci,drive=" + id);
        }
    }

    /** A vhost-user-blk socket. QEMU connects again if the back end restarts. */
    record VhostUser(Path socket) implements GuestDisk {
        @Override
        public List<String> qemuArguments(String id) {
            return List.of(
                    "-chardev",
                            "socket,reconnect=1,id=" + id + ",path="
                                    + escape(socket.toAbsolutePath().toString()),
                    "-device", "vhost-user-blk-pci,chardev=" + id);
        }
    }

    private static String escape(String optionValue) {
        return optionValue.replace(",", ",,");
    }
}
