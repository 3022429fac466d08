package dev.blkmimic.cli;

import dev.blkmimic.lab.workload.Kind;
import java.util.Locale;
import picocli.CommandLine.Command;

/** {@code blkmimic workloads}. */
@Command(
        name = "workloads",
        description = "Lists the workloads of 'bench', with their options.",
        footer = "  blkmimic workloads")
final class WorkloadsCommand implements Runnable {
    @Override
    public void run() {
        for (Kind kind : Kind.ALL) {
            System.out.println(kind.name() + ": " + kind.description());
            kind.options()
                    .forEach(option -> System.out.printf(
                            Locale.ROOT,
                            "  %-16s %s%n",
                            option.name() + "=" + option.defaultText(),
                            option.description()));
        }
    }
}
