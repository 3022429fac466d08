package dev.blkmimic.backend.state;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Device;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * Says whose models a store holds, so that they can be read without the device. Version 1 is the size as a big-endian
 * i64, then the identity in UTF-8.
 *
 * @param identity see {@link Device#identity}
 * @param sizeBytes its size when it was last used
 */
public record KnownDevice(String identity, long sizeBytes) {
    private static final String NAME = "device";
    private static final int VERSION = 1;

    public void saveTo(Store store) {
        byte[] text = identity.getBytes(UTF_8);
        store.save(
                NAME,
                VERSION,
                ByteBuffer.allocate(Long.BYTES + text.length)
                        .putLong(sizeBytes)
                        .put(text)
                        .array());
    }

    /** Every device that a state folder knows, by identity. */
    public static List<KnownDevice> in(Path stateFolder) throws IOException {
        Path devices = FolderStore.allIn(stateFolder);
        List<KnownDevice> known = new ArrayList<>();
        if (Files.isDirectory(devices)) {
            try (Stream<Path> folders = Files.list(devices)) {
                for (Path file : folders.map(folder -> folder.resolve(NAME + ".v" + VERSION))
                        .filter(Files::exists)
                        .toList()) {
                    RecordFile.read(file, VERSION)
                            .filter(in -> in.remaining() >= Long.BYTES)
                            .ifPresent(in -> {
                                long sizeBytes = in.getLong();
                                known.add(new KnownDevice(UTF_8.decode(in).toString(), sizeBytes));
                            });
                }
            }
        }
        known.sort(Comparator.comparing(KnownDevice::identity));
        return known;
    }
}
