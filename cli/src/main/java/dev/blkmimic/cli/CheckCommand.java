package dev.blkmimic.cli;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code blkmimic check}. */
@Command(
        name = "check",
        description = "Verifies a disk that has a layout and is not being served. It changes nothing.",
        footer = "  blkmimic check /dev/sdb")
final class CheckCommand implements Callable<Integer> {
    @Mixin
    private FormattedDisk disk = new FormattedDisk();

    @Override
    public Integer call() throws IOException {
        return disk.with(true, (stack, site) -> {
            List<String> problems = new ArrayList<>();
            stack.check(problem -> {
                problems.add(problem);
                System.out.println(Text.oneLine(problem));
            });
            if (!problems.isEmpty()) {
                throw new IOException("the disk is not sound: " + problems.get(0));
            }
            System.out.println("The " + stack.spec().name() + " disk of "
                    + Units.formatSize(stack.info().sizeBytes()) + " is sound.");
            return 0;
        });
    }
}
