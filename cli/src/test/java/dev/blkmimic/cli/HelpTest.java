package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;

class HelpTest {
    /** Each example must also be a command line that the command takes. */
    @Test
    void everyCommandsHelpHasAnExampleOfItself() {
        assertThat(all(Main.parser())).hasSizeGreaterThan(20).allSatisfy(command -> {
            String name = command.getCommandSpec().qualifiedName();
            String help = command.getUsageMessage(CommandLine.Help.Ansi.OFF);
            assertThat(help.substring(help.indexOf("Example:"))).as(name).contains(name);
            for (String example : command.getCommandSpec().usageMessage().footer()) {
                if (example.strip().startsWith("blkmimic ")) {
                    Main.parser()
                            .setCaseInsensitiveEnumValuesAllowed(true)
                            .parseArgs(example.strip()
                                    .substring("blkmimic ".length())
                                    .split(" +", -1));
                }
            }
        });
    }

    private static Stream<CommandLine> all(CommandLine command) {
        return Stream.concat(
                Stream.of(command), command.getSubcommands().values().stream().flatMap(HelpTest::all));
    }
}
