package dev.blkmimic.cli;

import dev.blkmimic.cli.control.ControlClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code blkmimic plugin}. */
@Command(
        name = "plugin",
        description = "Starts a plugin of your own, or loads or unloads one in a running daemon.",
        subcommands = {PluginCommand.Load.class, PluginCommand.Unload.class},
        footer = "  blkmimic plugin new nearest")
final class PluginCommand {
    private PluginCommand() {}

    @Command(
            name = "load",
            description = "Loads a plugin into a running daemon, which keeps a copy of the jar for its next start.",
            footer = "  blkmimic plugin load nearest/target/nearest.jar")
    static final class Load implements Callable<Integer> {
        @Parameters(paramLabel = "JAR", description = "The plugin. The daemon's user must be able to read it.")
        private Path jar = Path.of("");

        @Mixin
        private StateOption state = new StateOption();

        @Override
        public Integer call() throws IOException {
            return ControlClient.tell(
                    state.folder(),
                    "plugin-load",
                    Map.of("jar", jar.toAbsolutePath().toString()));
        }
    }

    @Command(
            name = "unload",
            description = "Unloads a plugin that no device uses. The change survives a restart.",
            footer = "  blkmimic plugin unload nearest")
    static final class Unload implements Callable<Integer> {
        @Parameters(paramLabel = "ID", description = "The plugin's id, as 'blkmimic status' lists it.")
        private String id = "";

        @Mixin
        private StateOption state = new StateOption();

        @Override
        public Integer call() throws IOException {
            return ControlClient.tell(state.folder(), "plugin-unload", Map.of("id", id));
        }
    }
}
