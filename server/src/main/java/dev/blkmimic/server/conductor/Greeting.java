package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.device.ServedDisk;
import dev.blkmimic.spi.option.Units;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a daemon serves and how to attach it. */
final class Greeting {
    /** How long QEMU holds a guest's requests for a daemon that is restarting, before it fails them. */
    private static final int RECONNECT_SECONDS = 600;

    private final List<Endpoint> nbd;
    private final boolean tls;

    Greeting(List<Endpoint> nbd, boolean tls) {
        this.nbd = nbd;
        this.tls = tls;
    }

    /** The last line is a QEMU command, if there is a disk. */
    List<String> lines(List<ServedDisk> disks) {
        List<String> lines = new ArrayList<>();
        List<String> objects = new ArrayList<>();
        List<String> drives = new ArrayList<>();
        for (ServedDisk served : disks) {
            lines.add(line(served));
            Optional<Path> socket = served.settings().find(Keys.VHOST_USER);
            if (socket.isPresent()) {
                drives.addAll(overVhostUser("disk" + lines.size(), socket.get()));
                objects = List.of(
                        "-object", "memory-backend-memfd,id=ram,size=2G,share=on", "-machine", "memory-backend=ram");
            } else if (served.settings().get(Keys.EXPORT)) {
                drives.addAll(overNbd(served.disk()));
            }
        }
        if (lines.isEmpty()) {
            return List.of("Serving nothing until 'blkmimic disk add'");
        }
        lines.add(
                tls
                        ? "Attach a guest with this, where CLIENT_DIR holds ca-cert.pem, client-cert.pem and client-key.pem:"
                        : "Attach a guest with:");
        List<String> credentials =
                tls ? List.of("-object", "tls-creds-x509,id=tls,endpoint=client,dir=CLIENT_DIR") : List.of();
        lines.add(Stream.of(List.of("qemu-system-x86_64", "-m", "2G"), objects, credentials, drives)
                .flatMap(List::stream)
                .map(Text::shellWord)
                .collect(Collectors.joining(" ", "  ", "")));
        return lines;
    }

    /** Where one disk can be reached. */
    String line(ServedDisk served) {
        Disk disk = served.disk();
        List<String> places = new ArrayList<>();
        if (served.settings().get(Keys.EXPORT)) {
            nbd.forEach(at -> places.add(
                    "at " + new NbdUri(at, disk.name()).toString().replaceFirst("nbd", tls ? "nbds" : "nbd")));
        }
        served.settings()
                .find(Keys.VHOST_USER)
                .ifPresent(socket -> places.add(Text.oneLine("over vhost-user at " + socket)));
        return Text.oneLine("Serving " + served.device().source() + " (" + Units.formatSize(disk.sizeBytes())
                        + (disk.startBytes() > 0 ? " from " + Units.formatSize(disk.startBytes()) : "")
                        + (disk.readOnly() ? ", read-only" : "") + ")")
                + (places.isEmpty() ? "" : " " + String.join(" and ", places));
    }

    private List<String> overNbd(Disk disk) {
        String file = "file=" + new NbdUri(nbd.get(0), disk.name());
        String secured = !tls
                ? ""
                : ",file.tls-creds=tls" + (nbd.get(0) instanceof Endpoint.Unix ? ",file.tls-hostname=localhost" : "");
        return List.of(
                "-drive",
                file + secured + ",file.reconnect-delay=" + RECONNECT_SECONDS + ",format=raw,if=virtio,"
                        + (disk.readOnly() ? "readonly=on" : "discard=unmap"));
    }

    private static List<String> overVhostUser(String id, Path socket) {
        return List.of(
                "-chardev",
                        "socket,id=" + id + ",reconnect=1,path="
                                + socket.toString().replace(",", ",,"),
                "-device", "vhost-user-blk-pci,chardev=" + id);
    }
}
