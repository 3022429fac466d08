package dev.blkmimic.cli.help;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Writes a page in man(7) for a command, and for each one below it. */
public final class ManualPages {
    private ManualPages() {}

    public static void write(CommandSpec command, Path folder) throws IOException {
        Files.writeString(folder.resolve(command.qualifiedName("-") + ".1"), page(command));
        for (CommandSpec child : children(command)) {
            write(child, folder);
        }
    }

    private static String page(CommandSpec command) {
        StringJoiner page = new StringJoiner("\n", "", "\n");
        String title = command.qualifiedName("-");
        page.add(".TH " + text(title.toUpperCase(Locale.ROOT)) + " 1 \"\" \""
                        + text(command.root().version()[0]) + '"')
                .add(".ad l");
        page.add(".SH NAME")
                .add(text(title) + " \\- " + prose(command.usageMessage().description()));
        page.add(".SH SYNOPSIS").add(".B " + text(command.qualifiedName()));
        page.add(text(children(command).isEmpty() ? "[OPTION]..." : "COMMAND"));
        command.positionalParameters()
                .forEach(parameter ->
                        page.add(text((parameter.required() ? "%s" : "[%s]").formatted(parameter.paramLabel())
                                + (parameter.isMultiValue() ? "..." : ""))));
        if (!children(command).isEmpty()) {
            page.add(".SH COMMANDS");
            children(command)
                    .forEach(child -> page.add(".TP")
                            .add(".BR " + text(child.qualifiedName("-")) + " (1)")
                            .add(prose(child.usageMessage().description())));
        }
        page.add(".SH OPTIONS");
        Stream.<ArgSpec>concat(command.positionalParameters().stream(), command.options().stream())
                .filter(argument -> !argument.hidden())
                .forEach(argument -> page.add(".TP").add(label(argument)).add(prose(argument.description())));
        page.add(".SH EXAMPLE").add(".nf");
        Stream.of(command.usageMessage().footer()).forEach(line -> page.add(text(line.strip())));
        return page.add(".fi")
                .add(".SH EXIT STATUS")
                .add("0 on success, 1 on failure, 2 on wrong usage.")
                .toString();
    }

    private static String label(ArgSpec argument) {
        String value = "\\fI" + text(argument.paramLabel()) + "\\fR";
        return argument instanceof OptionSpec option
                ? "\\fB" + text(String.join(", ", option.names())) + "\\fR"
                        + (option.arity().max() == 0 ? "" : " " + value)
                : value;
    }

    private static List<CommandSpec> children(CommandSpec command) {
        return command.subcommands().values().stream()
                .map(CommandLine::getCommandSpec)
                .filter(child -> !child.usageMessage().hidden())
                .toList();
    }

    private static String prose(String[] lines) {
        return text(String.join(" ", lines).replace("%%", "%").replace("%n", " "));
    }

    /** Keeps roff from reading text as requests, or setting its hyphens and quotes as prose. */
    private static String text(String plain) {
        return plain.replace("\\", "\\e")
                .replace("-", "\\-")
                .replace("'", "\\(aq")
                .replaceFirst("^\\.", "\\\\&.");
    }
}
