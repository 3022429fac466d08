package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.option.Units;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** What a daemon serves and how to attach it. The last line is a QEMU command. */
final class Greeting {
    private Greeting() {}

    static List<String> of(List<ServedDevice> devices, List<Endpoint> nbd, Map<Disk, Path> vhostSockets) {
        List<String> lines = new ArrayList<>();
        List<String> qemu = new ArrayList<>(List.of("qemu-system-x86_64", "-m", "2G"));
        if (!vhostSockets.isEmpty()) {
            qemu.addAll(List.of(
                    "-object", "memory-backend-memfd,id=ram,size=2G,share=on", "-machine", "memory-backend=ram"));
        }
        for (ServedDevice device : devices) {
            for (Disk disk : device.dispatcher().disks()) {
                List<String> uris = nbd.stream()
                        .map(at -> new NbdUri(at, disk.name()).toString())
                        .toList();
                Path socket = vhostSockets.get(disk);
                lines.add(Text.oneLine("Serving " + device.source() + " (" + Units.formatSize(disk.sizeBytes())
                                + (disk.readOnly() ? ", read-only" : "") + ") at ")
                        + String.join(" and ", uris)
                        + (socket == null ? "" : Text.oneLine(" and over vhost-user at " + socket)));
                qemu.addAll(socket == null ? overNbd(disk, uris.get(0)) : overVhostUser("disk" + lines.size(), socket));
            }
        }
        lines.add("Attach a guest with:");
        lines.add(qemu.stream().map(Text::shellWord).collect(Collectors.joining(" ", "  ", "")));
        return lines;
    }

    private static List<String> overNbd(Disk disk, String uri) {
        return List.of(
                "-drive",
                "file=" + uri + ",format=raw,if=virtio," + (disk.readOnly() ? "readonly=on" : "discard=unmap"));
    }

    private static List<String> overVhostUser(String id, Path socket) {
        return List.of(
                "-chardev",
                "socket,id=" + id + ",reconnect=1,path=" + socket.toString().replace(",", ",,"),
                "-device",
                "vhost-user-blk-pci,chardev=" + id);
    }
}
