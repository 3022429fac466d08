package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Provider;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code blkmimic plugins}. */
@Command(
        name = "plugins",
        description = "Lists the plugins, what they offer, and each one's options with their defaults.",
        footer = "  blkmimic plugins --plugins my-scheduler/target")
final class PluginsCommand implements Callable<Integer> {
    @Option(names = "--json", description = "Print JSON.")
    private boolean json;

    @Mixin
    private PluginsOption plugins = new PluginsOption();

    @Override
    public Integer call() throws IOException {
        try (PluginHost host = plugins.load()) {
            ObjectNode listing = new ObjectMapper().createObjectNode();
            ArrayNode entries = listing.putArray("plugins");
            host.plugins()
                    .forEach(plugin -> PluginException.guard(plugin.id(), () -> describe(plugin, entries.addObject())));
            if (json) {
                System.out.println(listing.toPrettyString());
            } else {
                entries.forEach(PluginsCommand::print);
            }
        }
        return 0;
    }

    private static ObjectNode describe(PluginHost.Loaded plugin, ObjectNode entry) {
        ArrayNode extensions = entry.put("id", plugin.id())
                .put("version", plugin.version())
                .put("description", plugin.description())
                .putArray("extensions");
        for (Provider provider : plugin.providers()) {
            for (ExtensionKind<?> kind : ExtensionKind.ALL) {
                if (kind.type().isInstance(provider)) {
                    ArrayNode options = extensions
                            .addObject()
                            .put("kind", kind.name())
                            .put("name", provider.name())
                            .put("description", provider.description())
                            .putArray("options");
                    provider.options()
                            .forEach(option -> options.addObject()
                                    .put("name", option.name())
                                    .put("default", option.defaultText())
                                    .put("description", option.description()));
                }
            }
        }
        return entry;
    }

    private static void print(JsonNode plugin) {
        System.out.printf("%s %s: %s%n", text(plugin, "id"), text(plugin, "version"), text(plugin, "description"));
        for (JsonNode extension : plugin.path("extensions")) {
            System.out.printf(
                    "  %-26s %s%n",
                    text(extension, "kind") + " " + text(extension, "name"), text(extension, "description"));
            for (JsonNode option : extension.path("options")) {
                System.out.printf(
                        "      %-22s %s%n",
                        text(option, "name") + "=" + text(option, "default"), text(option, "description"));
            }
        }
    }

    private static String text(JsonNode node, String field) {
        return Text.oneLine(node.path(field).asText());
    }
}
