package dev.blkmimic.backend.plugin;

import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.option.SettingException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Providers by kind and name, whether they came from plugin jars or from the caller. */
public final class Extensions {
    private final Map<ExtensionKind<?>, Map<String, Provider>> providers = new HashMap<>();

    /** A set of the given providers. */
    public static Extensions of(Provider... providers) {
        Extensions extensions = new Extensions();
        Arrays.stream(providers).forEach(extensions::add);
        return extensions;
    }

    /** A copy with one more provider. */
    public Extensions with(Provider provider) {
        Extensions copy = new Extensions();
        providers.forEach((kind, named) -> copy.named(kind).putAll(named));
        copy.add(provider);
        return copy;
    }

    /**
     * Adds a provider under each kind that it implements.
     *
     * @throws PluginException if its name is malformed or taken
     */
    public void add(Provider provider) {
        String name = provider.name();
        if (!name.matches("[a-z0-9][a-z0-9-]{0,63}")) {
            throw new PluginException(
                    "'" + name + "' is no name for an extension; use lower-case letters, digits and hyphens");
        }
        for (ExtensionKind<?> kind : ExtensionKind.ALL) {
            if (kind.type().isInstance(provider) && named(kind).putIfAbsent(name, provider) != null) {
                throw new PluginException(
                        "there is a " + kind.name() + " called " + name + " already; rename or remove one");
            }
        }
    }

    /**
     * The provider of that name.
     *
     * @throws SettingException if there is none
     */
    public <T extends Provider> T find(ExtensionKind<T> kind, String name) {
        Provider provider = named(kind).get(name);
        if (provider == null) {
            throw new SettingException(
                    "there is no " + kind.name() + " '" + name + "'; choose from " + String.join(", ", names(kind)));
        }
        return kind.type().cast(provider);
    }

    /** The names of one kind, sorted. */
    public List<String> names(ExtensionKind<?> kind) {
        return List.copyOf(named(kind).keySet());
    }

    private Map<String, Provider> named(ExtensionKind<?> kind) {
        return providers.computeIfAbsent(kind, unused -> new TreeMap<>());
    }
}
