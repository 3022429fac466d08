package dev.blkmimic.cli;

import dev.blkmimic.backend.plugin.PluginHost;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/** {@code --plugins}. */
final class PluginsOption {
    @Option(names = "--plugins", paramLabel = "DIR", description = "Also load the plugin jars in this folder.")
    private List<Path> folders = new ArrayList<>();

    /** Loads the built-in plugins and the user's. */
    PluginHost load() throws IOException {
        return PluginHost.load(
                Stream.concat(Stream.of(builtIn()), folders.stream()).toList());
    }

    static Path builtIn() throws IOException {
        return home().resolve("plugins");
    }

    /** The folder of the installation. */
    static Path home() throws IOException {
        String home = System.getProperty("blkmimic.home");
        if (home == null) {
            throw new IOException("the property blkmimic.home is not set; start through bin/blkmimic");
        }
        return Path.of(home);
    }
}
