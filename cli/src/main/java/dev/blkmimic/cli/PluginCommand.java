package dev.blkmimic.cli;

import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.cli.template.PluginProject;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code blkmimic plugin}. */
@Command(
        name = "plugin",
        description = "Starts a plugin of your own, or loads or unloads one in a running daemon.",
        subcommands = {PluginCommand.New.class, PluginCommand.Load.class, PluginCommand.Unload.class},
        footer = "  blkmimic plugin new nearest")
final class PluginCommand {
    private PluginCommand() {}

    @Command(
            name = "new",
            description = "Makes ./NAME: a Maven project with a working scheduler called NAME, and its test.",
            footer = "  blkmimic plugin new nearest")
    static final class New implements Callable<Integer> {
        @Parameters(paramLabel = "NAME", description = "Lower-case letters, digits and hyphens.")
        private String name = "";

        @Override
        public Integer call() throws IOException {
            try (PluginHost builtIn = new PluginsOption().load()) {
                PluginProject.write(name, Path.of(""), PluginsOption.home(), builtIn);
            }
            System.out.printf(
                    "Made %1$s. Build and test it, then compare it:%n  mvn -f %1$s package%n"
                            + "  blkmimic bench --plugins %1$s/target --device sim:base --workload random,span=1G --scheduler fifo,c-look,%1$s%n",
                    name);
            return 0;
        }
    }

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
            return Main.done(state.daemon().loadPlugin(jar));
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
            return Main.done(state.daemon().unloadPlugin(id));
        }
    }
}
