package dev.blkmimic.backend.safety;

import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.backend.state.FileNames;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.state.ModificationTime;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.backend.writeback.Recovery;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The safety state of every device that a state folder has served: a folder for each, with its identity, its flush
 * fault and its write-back journal. Unlike what is learned, none of it can be done without, so a device whose state is
 * in doubt is refused. Any thread may use it, and every method may block.
 */
public final class SafetyFolder {
    private static final Logger LOG = LoggerFactory.getLogger(SafetyFolder.class);
    private static final int MARKER_VERSION = 1;
    private static final String DRAFT = ".new";

    private final Path stateFolder;
    private final Path devices;
    private final LegacyState legacy;
    private final Map<Path, IdentityRecord> records = new TreeMap<>();
    private final List<DeviceSafety> open = new ArrayList<>();

    /** Reads what is there, and changes nothing. */
    public SafetyFolder(Path stateFolder) throws IOException {
        this.stateFolder = stateFolder;
        devices = pathIn(stateFolder).resolve("devices");
        legacy = new LegacyState(stateFolder);
        for (Path folder : foldersIn(devices)) {
            IdentityRecord.read(folder).ifPresent(record -> records.put(folder, record));
        }
    }

    /** Where in a state folder the safety state is. */
    public static Path pathIn(Path stateFolder) {
        return stateFolder.resolve("safety");
    }

    /** The size that this storage had when it was last served, if it ever was. */
    public synchronized OptionalLong lastSize(String source, DeviceIdentity identity) {
        return find(source, identity).stream()
                .mapToLong(folder ->
                        records.containsKey(folder) ? records.get(folder).sizeBytes() : 0)
                .findFirst();
    }

    /** Whether anything has ever been served from this path or address. */
    public boolean hasServed(String source) throws IOException {
        return hasRemembered(source) || legacy.knowsImage(resolved(source));
    }

    /** The same, not counting release 0.1.0. */
    public boolean hasRemembered(String source) throws IOException {
        return Files.exists(markerOf(source));
    }

    /** Notes that a source is served, before any guest can write to it. */
    public void rememberServed(String source) throws IOException {
        if (!hasRemembered(source)) {
            try {
                RecordFile.writeTexts(markerOf(source), MARKER_VERSION, resolved(source));
            } catch (IOException e) {
                throw cannotKeep(source, e);
            }
        }
    }

    /** Whether a journal has been left for this storage. */
    public synchronized boolean hasJournal(StorageFacts storage) throws IOException {
        Optional<Path> folder = find(storage.source(), storage.identity());
        return folder.isPresent()
                ? Recovery.isPending(folder.get())
                : legacy.of(storage).stream().anyMatch(found -> Recovery.isPending(found.folder()));
    }

    /**
     * Gives a device its safety state, which is made or migrated if need be. A journal that is then in its folder
     * belongs on the device as it is.
     */
    public synchronized DeviceSafety claim(StorageFacts storage, JournalChoice choice) throws IOException {
        for (DeviceSafety other : open) {
            if (other.storage().identity().matches(storage.identity())
                    && !(other.storage().readOnly() && storage.readOnly())) {
                throw new IOException(storage.source() + " is the same storage as "
                        + other.storage().source()
                        + ", or cannot be told from it; serve it once, and give its disks an offset and a size");
            }
        }
        Optional<Path> found = find(storage.source(), storage.identity());
        boolean migrated = found.isEmpty() && !legacy.of(storage).isEmpty();
        Path folder = found.isPresent() ? reopen(found.get(), storage, choice) : create(storage, choice);
        DeviceSafety safety = new DeviceSafety(folder, storage, migrated, this::closed);
        storage.modified().ifPresent(time -> safety.noteModified(time.millis()));
        open.add(safety);
        return safety;
    }

    /** A line for each journal whose writes no open device has taken. */
    public synchronized List<String> orphanedJournals() throws IOException {
        List<Path> folders = new ArrayList<>(foldersIn(devices));
        folders.addAll(foldersIn(FolderStore.allIn(stateFolder)));
        open.forEach(safety -> folders.remove(safety.folder()));
        List<String> lines = new ArrayList<>();
        for (Path folder : folders) {
            String owner = Optional.ofNullable(records.get(folder))
                    .map(IdentityRecord::source)
                    .or(() -> legacy.ownerOf(folder))
                    .orElse("an unknown device");
            try {
                Recovery.inspect(folder)
                        .ifPresent(pending -> lines.add("the orphaned write-back journal " + Recovery.journalIn(folder)
                                + " holds " + pending.writes() + " acknowledged writes for what was served as " + owner
                                + "; serve that storage again to recover them, or remove the file to give them up"));
            } catch (IOException e) {
                lines.add(Text.reason(e));
            }
        }
        return lines;
    }

    private synchronized void closed(DeviceSafety safety) {
        open.remove(safety);
        try {
            IdentityRecord.read(safety.folder()).ifPresent(record -> records.put(safety.folder(), record));
        } catch (IOException e) {
            LOG.warn("cannot read a device's identity again: {}", Text.oneLine(Text.reason(e)));
        }
    }

    /** The path decides first, since clones of one file system have the same inodes and may swap device numbers. */
    private Optional<Path> find(String source, DeviceIdentity identity) {
        Path byName = devices.resolve(folderName(identity));
        return first(record ->
                        record.source().equals(source) && record.identity().matchesButForFileSystem(identity))
                .or(() -> first(record -> record.identity().matches(identity)))
                .or(() -> Optional.of(byName).filter(named -> Files.isDirectory(named) && !records.containsKey(named)));
    }

    private Optional<Path> first(Predicate<IdentityRecord> wanted) {
        return records.keySet().stream()
                .filter(folder -> wanted.test(records.get(folder)))
                .findFirst();
    }

    private Path reopen(Path folder, StorageFacts storage, JournalChoice choice) throws IOException {
        IdentityRecord last = records.get(folder);
        IdentityRecord current = IdentityRecord.of(storage);
        if (last != null && last.sizeBytes() > storage.sizeBytes()) {
            LOG.warn(
                    "{} has shrunk from {} to {} bytes since it was last served",
                    Text.oneLine(storage.source()),
                    last.sizeBytes(),
                    storage.sizeBytes());
        }
        String doubt = last == null
                ? null
                : last.sizeBytes() > storage.sizeBytes()
                        ? "was written when the device was larger"
                        : last.identity().attachment() != storage.identity().attachment()
                                ? "was written before the device was last attached, perhaps for another"
                                : null;
        vetJournal(folder, doubt, storage, choice);
        if (!current.equals(last)) {
            try {
                current.write(folder);
            } catch (IOException e) {
                throw cannotKeep(storage.source(), e);
            }
            records.put(folder, current);
        }
        return folder;
    }

    /** Makes the folder whole under another name first, with whatever release 0.1.0 left for the device. */
    private Path create(StorageFacts storage, JournalChoice choice) throws IOException {
        boolean faulted = false;
        Path oldJournal = null;
        for (LegacyState.Found old : legacy.of(storage)) {
            faulted |= old.hasFlushFault();
            if (oldJournal == null && Recovery.isPending(old.folder())) {
                vetJournal(old.folder(), old.doubt(), storage, choice);
                oldJournal = Recovery.isPending(old.folder()) ? Recovery.journalIn(old.folder()) : null;
            }
        }
        Path folder = devices.resolve(folderName(storage.identity()));
        while (Files.exists(folder)) {
            folder = Path.of(folder + "+");
        }
        Path draft = Path.of(folder + DRAFT);
        try {
            IdentityRecord.of(storage).write(draft);
            FlushFaultFile.create(draft, faulted);
            Files.deleteIfExists(Recovery.journalIn(draft));
            if (oldJournal != null) {
                Files.copy(oldJournal, Recovery.journalIn(draft), StandardCopyOption.COPY_ATTRIBUTES);
            }
            Files.move(draft, folder, StandardCopyOption.ATOMIC_MOVE);
            RecordFile.syncFolderOf(folder);
            records.put(folder, IdentityRecord.of(storage));
            if (oldJournal != null) {
                Files.delete(oldJournal);
            }
        } catch (IOException e) {
            throw cannotKeep(storage.source(), e);
        }
        return folder;
    }

    /** Fails, or removes the journal, unless it may be replayed. {@code knownDoubt} completes "the journal …". */
    private static void vetJournal(Path folder, @Nullable String knownDoubt, StorageFacts storage, JournalChoice choice)
            throws IOException {
        Path journal = Recovery.journalIn(folder);
        Optional<Recovery.Pending> pending = Recovery.inspect(folder);
        if (pending.isEmpty()) {
            return;
        }
        ModificationTime modified = storage.modified().orElse(null);
        String doubt = knownDoubt;
        if (modified != null && modified.isAfter(pending.get().lastAliveMillis())) {
            doubt = "is older than the last change to the image, so replaying it could undo newer writes";
        } else if (modified != null && modified.millis() < DeviceSafety.lastModifiedIn(folder)) {
            doubt = "is for a later state of the image, which seems to have been restored";
        }
        if (doubt != null && choice == JournalChoice.ASK) {
            throw new IOException(storage.source() + " lacks " + pending.get().writes()
                    + " acknowledged writes, but their write-back journal " + journal + " " + doubt
                    + "; pass --journal discard to give them up, or --journal replay if nothing else wrote to it");
        }
        // Of storage that does not tell when it was written, the operator may know more.
        if ((doubt != null || modified == null) && choice == JournalChoice.DISCARD) {
            Files.delete(journal);
            LOG.warn("gave up {} writes to {}", pending.get().writes(), Text.oneLine(storage.source()));
        }
    }

    private IOException cannotKeep(String source, IOException cause) {
        return new IOException(
                "cannot keep the safety state of " + source + " in " + stateFolder + " (" + Text.reason(cause)
                        + "); make room there, or pass another --state",
                cause);
    }

    private Path markerOf(String source) throws IOException {
        return pathIn(stateFolder).resolve("sources").resolve(FileNames.hashOf(resolved(source)));
    }

    /** One spelling of a path, whose last part need not exist. Any other source stays as it is. */
    private static String resolved(String source) throws IOException {
        Path parent = source.startsWith("/") ? Path.of(source).getParent() : null;
        return parent != null && Files.isDirectory(parent)
                ? parent.toRealPath().resolve(Path.of(source).getFileName()).toString()
                : source;
    }

    private static String folderName(DeviceIdentity identity) {
        return FileNames.hashOf(identity.name() + "\0" + identity.fileSystem() + "\0" + identity.birthNanos());
    }

    private static List<Path> foldersIn(Path parent) throws IOException {
        if (!Files.isDirectory(parent)) {
            return List.of();
        }
        try (Stream<Path> entries = Files.list(parent)) {
            return entries.filter(entry ->
                            Files.isDirectory(entry) && !entry.toString().endsWith(DRAFT))
                    .sorted()
                    .toList();
        }
    }
}
