package dev.blkmimic.api;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.safety.JournalChoice;
import dev.blkmimic.server.config.Consent;
import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.Key;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.config.Settings;
import dev.blkmimic.server.config.Sources;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A disk to add to a {@link Backend}. It is immutable: each method returns a changed copy. */
public final class DiskConfig {
    private static final List<Key<?>> KEYS =
            Stream.of(Keys.DISK, Keys.RANGE, Keys.DEVICE).flatMap(List::stream).toList();

    private final String source;
    private final Settings settings;
    private final boolean recreate;

    private DiskConfig(String source, Settings settings, boolean recreate) {
        this.source = source;
        this.settings = settings;
        this.recreate = recreate;
    }

    /** A raw image or a block device. */
    public static DiskConfig of(Path image) {
        return of(image.toAbsolutePath().toString());
    }

    /** Storage as {@code blkmimic disk add} takes it: a path, an NBD URI, or an address of a device plugin. */
    public static DiskConfig of(String source) {
        return new DiskConfig(requireNonNull(source), Settings.NONE, false);
    }

    /** Creates a missing image with this size, or grows a smaller one. */
    public DiskConfig size(long bytes) {
        return set("size", bytes + "B");
    }

    /** Lets {@link #size} make an image anew although it has been served from this state folder before. */
    public DiskConfig recreate() {
        return new DiskConfig(source, settings, true);
    }

    /**
     * Sets any other key of a device or a disk, as in {@code set("cache", "host")} or {@code set("read-only", "true")}.
     *
     * @throws IllegalArgumentException if there is no such key, or a value is wrong
     */
    public DiskConfig set(String key, String... values) {
        return new DiskConfig(source, Arguments.set(settings, KEYS, key, values), recreate);
    }

    DevicePlan plan() {
        return DevicePlan.ofOneDisk(Sources.anchor(source, Arguments.WORKING_FOLDER), settings);
    }

    Consent consent() {
        return new Consent(recreate, JournalChoice.ASK);
    }
}
