package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.cli.config.Changes;
import dev.blkmimic.cli.config.DaemonPlan;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.cli.config.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * What one daemon starts from.
 *
 * @param settings from {@link Keys#DAEMON}
 * @param changesFile where its live changes are kept
 * @param changes its devices, before and after those changes
 */
public record Deployment(Settings settings, StateFolder state, Path changesFile, Changes changes) {
    public DaemonPlan plan() {
        return new DaemonPlan(settings, changes.live());
    }

    /** Loads the built-in plugins, the configured ones and those that were loaded live, less those unloaded. */
    public PluginHost loadPlugins(Path builtIn) throws IOException {
        return PluginHost.load(
                Stream.concat(Stream.of(builtIn), settings.all(Keys.PLUGINS).stream())
                        .toList(),
                changes.plugins().keySet(),
                changes.plugins().values().stream()
                        .filter(name -> !name.isEmpty())
                        .map(pluginCopies()::resolve)
                        .toList());
    }

    /** The folder for the jars that are loaded live. */
    Path pluginCopies() {
        return changesFile.resolveSibling("plugins");
    }
}
