package dev.blkmimic.backend.plugin;

import dev.blkmimic.spi.Provider;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.pf4j.DefaultPluginManager;
import org.pf4j.JarPluginLoader;
import org.pf4j.ManifestPluginDescriptorFinder;
import org.pf4j.PluginDescriptor;
import org.pf4j.PluginDescriptorFinder;
import org.pf4j.PluginLoader;
import org.pf4j.PluginRuntimeException;
import org.pf4j.PluginState;
import org.pf4j.PluginStatusProvider;
import org.pf4j.PluginWrapper;

/** Loads plugin jars through PF4J, each in a class loader of its own. */
public final class PluginHost implements AutoCloseable {
    /** The most jars in all folders together. */
    public static final int MAX_JARS = 256;

    /** A plugin and what it offers. */
    public record Loaded(String id, String version, String description, Path jar, List<Provider> providers) {}

    private final Jars jars = new Jars();
    private final Extensions extensions = new Extensions();
    private final List<Loaded> loaded = new ArrayList<>();

    private PluginHost() {}

    /**
     * Loads every jar in the folders.
     *
     * @throws PluginException naming the jar, if one is broken
     */
    public static PluginHost load(List<Path> folders) throws IOException {
        List<Path> files = new ArrayList<>();
        for (Path folder : folders) {
            if (!Files.isDirectory(folder)) {
                throw new IOException(folder + " is not a folder; name the folder that holds the plugin jars");
            }
            try (Stream<Path> entries = Files.list(folder)) {
                entries.filter(file -> file.toString().toLowerCase(Locale.ROOT).endsWith(".jar"))
                        .sorted()
                        .forEach(files::add);
            }
        }
        if (files.size() > MAX_JARS) {
            throw new PluginException("found " + files.size() + " plugin jars; the limit is " + MAX_JARS);
        }
        PluginHost host = new PluginHost();
        try {
            host.loadAll(files);
        } catch (PluginException e) {
            host.close();
            throw e;
        }
        return host;
    }

    public Extensions extensions() {
        return extensions;
    }

    public List<Loaded> plugins() {
        return Collections.unmodifiableList(loaded);
    }

    @Override
    public void close() {
        jars.unloadPlugins();
    }

    private void loadAll(List<Path> files) {
        List<PluginWrapper> plugins = new ArrayList<>();
        for (Path jar : files) {
            plugins.add(naming(jar, () -> jars.read(jar)));
        }
        for (PluginWrapper plugin : plugins) {
            for (var dependency : plugin.getDescriptor().getDependencies()) {
                if (!dependency.isOptional() && jars.getPlugin(dependency.getPluginId()) == null) {
                    throw broken(plugin.getPluginPath(), "it needs the plugin " + dependency.getPluginId(), null);
                }
            }
        }
        jars.resolve();
        for (PluginWrapper plugin : plugins) {
            loaded.add(naming(plugin.getPluginPath(), () -> start(plugin)));
        }
    }

    private Loaded start(PluginWrapper plugin) throws ReflectiveOperationException {
        String id = plugin.getPluginId();
        String pluginClass = plugin.getDescriptor().getPluginClass();
        // PF4J logs why it could not make the instance, and returns null.
        if (plugin.getPlugin() == null) {
            throw new PluginException("its Plugin-Class, " + pluginClass + ", is missing or cannot be instantiated");
        }
        if (jars.startPlugin(id) != PluginState.STARTED) {
            throw new PluginException("it did not start: " + plugin.getFailedException());
        }
        // Instantiated here, because PF4J would log a class that fails and carry on without it.
        List<Provider> providers = new ArrayList<>();
        for (String className : new TreeSet<>(jars.getExtensionClassNames(id))) {
            Class<?> type = plugin.getPluginClassLoader().loadClass(className);
            if (Provider.class.isAssignableFrom(type)) {
                Provider provider = (Provider) type.getDeclaredConstructor().newInstance();
                extensions.add(provider);
                providers.add(provider);
            }
        }
        if (providers.isEmpty()) {
            throw new PluginException(
                    "it lists no extension; compile it with PF4J's annotation processor, and keep the SPI out of the jar");
        }
        providers.sort(Comparator.comparing(Provider::name));
        PluginDescriptor descriptor = plugin.getDescriptor();
        return new Loaded(
                id,
                descriptor.getVersion(),
                Objects.requireNonNullElse(descriptor.getPluginDescription(), ""),
                plugin.getPluginPath(),
                providers);
    }

    private static <T> T naming(Path jar, Callable<T> step) {
        try {
            return step.call();
        } catch (Exception | LinkageError | AssertionError | StackOverflowError e) {
            Throwable root = e;
            for (int depth = 0; depth < 8 && root.getCause() != null; depth++) {
                root = root.getCause();
            }
            boolean worded = root instanceof PluginException
                    || root instanceof PluginRuntimeException
                    || root instanceof IOException;
            throw broken(jar, worded ? String.valueOf(root.getMessage()) : root.toString(), e);
        }
    }

    private static PluginException broken(Path jar, String reason, @Nullable Throwable cause) {
        String message = "cannot load the plugin " + jar + " (" + reason + "); rebuild or remove it";
        return cause == null ? new PluginException(message) : new PluginException(message, cause);
    }

    /** PF4J, held to jars with a manifest, and opened up so that an error can be tied to its jar. */
    private static final class Jars extends DefaultPluginManager {
        @Override
        protected PluginDescriptorFinder createPluginDescriptorFinder() {
            return new ManifestPluginDescriptorFinder();
        }

        @Override
        protected PluginLoader createPluginLoader() {
            return new JarPluginLoader(this);
        }

        @Override
        protected PluginStatusProvider createPluginStatusProvider() {
            // The default reads enabled.txt and disabled.txt from the working folder.
            return new PluginStatusProvider() {
                @Override
                public boolean isPluginDisabled(String pluginId) {
                    return false;
                }

                @Override
                public void disablePlugin(String pluginId) {}

                @Override
                public void enablePlugin(String pluginId) {}
            };
        }

        PluginWrapper read(Path jar) throws IOException {
            try (JarFile file = new JarFile(jar.toFile())) {
                Manifest manifest = file.getManifest();
                String id =
                        manifest == null ? null : manifest.getMainAttributes().getValue("Plugin-Id");
                if (id == null) {
                    throw new PluginException("its manifest has no Plugin-Id");
                }
                PluginWrapper twin = getPlugin(id);
                if (twin != null) {
                    throw new PluginException("its Plugin-Id, " + id + ", is that of " + twin.getPluginPath());
                }
            }
            return loadPluginFromPath(jar);
        }

        void resolve() {
            try {
                resolvePlugins();
            } catch (PluginRuntimeException e) {
                throw new PluginException("the plugins' dependencies cannot be met: " + e.getMessage(), e);
            }
        }
    }
}
