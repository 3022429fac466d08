package dev.blkmimic.cli;

import dev.blkmimic.cli.help.ManualPages;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The commands that describe the others, for shells and for packagers. */
final class HelpCommands {
    private HelpCommands() {}

    @Command(
            name = "completion",
            description = "Prints the completion script for bash and zsh.",
            footer = "  source <(blkmimic completion)")
    static final class Completion implements Runnable {
        @Spec
        private CommandSpec command = CommandSpec.create();

        @Override
        public void run() {
            System.out.print(
                    AutoComplete.bash(command.root().name(), command.root().commandLine()));
        }
    }

    @Command(
            name = "manual",
            hidden = true,
            description = "Writes the manual pages.",
            footer = "  blkmimic manual man/man1")
    static final class Manual implements Callable<Integer> {
        @Parameters(paramLabel = "DIR", description = "Where to put them.")
        private Path folder = Path.of("");

        @Spec
        private CommandSpec command = CommandSpec.create();

        @Override
        public Integer call() throws IOException {
            ManualPages.write(command.root(), Files.createDirectories(folder));
            return 0;
        }
    }
}
