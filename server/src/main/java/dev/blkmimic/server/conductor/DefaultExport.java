package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.safety.SafetyFolder;
import dev.blkmimic.backend.state.FileNames;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.StateFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides which disk the empty NBD export name stands for. A client that used that name reconnects with it, perhaps
 * days later, and must then get the same disk or none. So the name is bound to the first disk that is alone on an
 * address, and stays bound until the operator says otherwise. One thread uses it at a time, and it may block.
 */
final class DefaultExport {
    private static final Logger LOG = LoggerFactory.getLogger(DefaultExport.class);
    private static final int VERSION = 1;
    private static final Binding DAMAGED = new Binding("a disk whose record is damaged", "", "");

    /**
     * A disk, in the two ways by which it is recognised. It is stored as its three texts, with a NUL between them.
     *
     * @param name its export name
     * @param source its device, as the user called it
     * @param place its device's lasting id and its offset; empty if the device has none, or is not open
     */
    record Binding(String name, String source, String place) {
        private boolean isAt(Binding other) {
            return !place.isEmpty() && place.equals(other.place);
        }

        private boolean isCalledAs(Binding other) {
            return name.equals(other.name) && source.equals(other.source);
        }
    }

    /** For each address, the file of its binding, and that binding if there is one. */
    private final Map<Path, Optional<Binding>> bindings = new LinkedHashMap<>();

    private final Optional<String> chosen;

    /** Reads the bindings of the addresses. {@code chosen} is the disk that the operator has named. */
    DefaultExport(StateFolder state, List<String> addresses, Optional<String> chosen) throws IOException {
        this.chosen = chosen;
        for (String address : addresses) {
            Path file =
                    SafetyFolder.pathIn(state.path()).resolve("default-exports").resolve(FileNames.hashOf(address));
            bindings.put(file, Files.exists(file) ? Optional.of(read(file)) : Optional.empty());
        }
    }

    /**
     * The name of the disk that answers to the empty name, among all that are to be exported. Unless all of
     * their places are {@code known}, other storage that only has the bound disk's name does not take over from it.
     */
    Optional<String> choose(List<Binding> disks, boolean known) {
        List<Binding> bound = bound();
        Optional<Binding> disk = chosen.isPresent()
                ? disks.stream().filter(each -> each.name.equals(chosen.get())).findFirst()
                : bound.isEmpty()
                        ? disks.stream().filter(each -> disks.size() == 1).findFirst()
                        : match(bound.get(0), disks)
                                .filter(first -> known || first.place.equals(bound.get(0).place))
                                .filter(first -> bound.stream()
                                        .allMatch(other -> match(other, disks).equals(Optional.of(first))));
        return disk.filter(this::bind).map(Binding::name);
    }

    /** What to tell a client when {@link #choose} has found no disk, if the name is bound. */
    Optional<String> refusal() {
        return bound().stream()
                .findFirst()
                .map(binding -> "the empty export name belongs to " + binding.name
                        + ", which is not being served; name a disk, or start the daemon with --default-export");
    }

    private List<Binding> bound() {
        return bindings.values().stream().flatMap(Optional::stream).toList();
    }

    private static Optional<Binding> match(Binding bound, List<Binding> disks) {
        return disks.stream()
                .filter(bound::isAt)
                .min(Comparator.comparing(disk -> !disk.name.equals(bound.name)))
                .or(() -> disks.stream().filter(bound::isCalledAs).findFirst());
    }

    /** Stores a binding for every address, and says whether it may be relied on. */
    private boolean bind(Binding disk) {
        for (Map.Entry<Path, Optional<Binding>> entry : bindings.entrySet()) {
            if (entry.getValue()
                    .filter(old -> old.equals(disk) || (disk.place.isEmpty() && old.isCalledAs(disk)))
                    .isPresent()) {
                continue;
            }
            try {
                RecordFile.writeTexts(entry.getKey(), VERSION, disk.name, disk.source, disk.place);
                entry.setValue(Optional.of(disk));
            } catch (IOException e) {
                LOG.warn(
                        "the empty export name is refused, since it cannot be bound: {}", Text.oneLine(Text.reason(e)));
                return false;
            }
        }
        return true;
    }

    private static Binding read(Path file) throws IOException {
        List<String> texts = RecordFile.readTexts(file, VERSION);
        return texts.size() == 3 ? new Binding(texts.get(0), texts.get(1), texts.get(2)) : DAMAGED;
    }
}
