package dev.blkmimic.server.conductor;

import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.spi.Provider;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Loads and unloads plugins. It belongs to the conductor's thread. */
final class PluginChanges {
    private static final long MAX_JAR_BYTES = 256 << 20;

    private final Inventory inventory;
    private final ChangeLog log;
    private final PluginHost host;
    private final Path copies;

    PluginChanges(Inventory inventory, ChangeLog log, PluginHost host, Path copies) {
        this.inventory = inventory;
        this.log = log;
        this.host = host;
        this.copies = copies;
    }

    /** Loads a copy, so that rebuilding the jar cannot disturb the daemon. */
    String load(Path jar) throws IOException {
        if (!Files.isRegularFile(jar) || Files.size(jar) > MAX_JAR_BYTES) {
            throw new IOException(
                    jar + " is not a file of up to 256 MiB that the daemon can see; name the plugin's jar");
        }
        Path copy = Files.createTempFile(Files.createDirectories(copies), "", ".jar");
        PluginHost.Loaded plugin;
        try {
            try (FileChannel target = FileChannel.open(copy, StandardOpenOption.WRITE)) {
                Files.copy(jar, Channels.newOutputStream(target));
                target.force(true);
            }
            try (FileChannel folder = FileChannel.open(copies)) {
                folder.force(true);
            }
            plugin = host.add(copy, jar);
        } catch (IOException | RuntimeException e) {
            Files.delete(copy);
            throw e;
        }
        log.keep(log.changes().withPlugin(plugin.id(), copy.getFileName().toString()));
        return "Loaded " + plugin.id() + " " + plugin.version() + ", which offers "
                + plugin.providers().stream().map(Provider::name).collect(Collectors.joining(", ")) + ".";
    }

    String unload(String id) throws IOException {
        PluginHost.Loaded plugin = host.find(id);
        for (Inventory.Opening opening : inventory.entries(Inventory.Opening.class)) {
            throw new IOException(
                    opening.plan().source() + " is being opened, and may use the plugin; try again later");
        }
        for (Inventory.Entry entry : inventory.entries()) {
            for (Provider provider : plugin.providers()) {
                if (entry.plan().names(provider)
                        || (entry instanceof Inventory.Served served
                                && served.device().uses(provider))) {
                    throw new IOException(entry.plan().source() + " uses " + provider.name() + " from the plugin " + id
                            + "; switch it to another, or remove its disks");
                }
            }
        }
        host.remove(id);
        log.keep(log.changes().withPlugin(id, host.isInFolders(id) ? "" : null));
        removeUnusedCopies();
        return "Unloaded " + id + ".";
    }

    void removeUnusedCopies() throws IOException {
        if (Files.isDirectory(copies)) {
            try (Stream<Path> files = Files.list(copies)) {
                for (Path file : files.toList()) {
                    if (!log.changes()
                            .plugins()
                            .containsValue(file.getFileName().toString())) {
                        Files.delete(file);
                    }
                }
            }
        }
    }
}
