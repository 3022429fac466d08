package dev.blkmimic.api;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.server.config.Deployment;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.config.Settings;
import dev.blkmimic.server.config.StateFolder;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** How to start a {@link Backend}. It is immutable: each method returns a changed copy. */
public final class BackendConfig {
    private final Path stateFolder;
    private final @Nullable Path builtInPlugins;
    private final Settings settings;

    private BackendConfig(Path stateFolder, @Nullable Path builtInPlugins, Settings settings) {
        this.stateFolder = stateFolder;
        this.builtInPlugins = builtInPlugins;
        this.settings = settings;
    }

    /**
     * A back end that keeps its safety state, and what it learns, in a folder. Use the same one for the same disks each
     * time. It is made if it is missing, and one back end or daemon uses it at a time.
     */
    public static BackendConfig in(Path stateFolder) {
        return new BackendConfig(stateFolder.toAbsolutePath(), null, Settings.NONE);
    }

    /** Names the folder of the built-in plugin jars. By default it is {@code plugins}, beside the folder of this jar. */
    public BackendConfig builtInPlugins(Path folder) {
        return new BackendConfig(stateFolder, requireNonNull(folder), settings);
    }

    /**
     * Sets a key from the top of a configuration file, such as {@code nbd}, {@code metrics} or {@code plugins}.
     *
     * @throws IllegalArgumentException if there is no such key, or a value is wrong
     */
    public BackendConfig set(String key, String... values) {
        return new BackendConfig(stateFolder, builtInPlugins, Arguments.set(settings, Keys.DAEMON, key, values));
    }

    Deployment deployment() {
        return Deployment.embedded(settings, new StateFolder(stateFolder));
    }

    Path builtInPlugins() throws IOException {
        if (builtInPlugins != null) {
            return builtInPlugins;
        }
        try {
            Path jar = Path.of(Backend.class
                    .getProtectionDomain()
                    .getCodeSource()
                    .getLocation()
                    .toURI());
            return jar.resolveSibling("../plugins").normalize();
        } catch (URISyntaxException | RuntimeException e) {
            throw new IOException("cannot tell where the built-in plugins are; name their folder", e);
        }
    }
}
