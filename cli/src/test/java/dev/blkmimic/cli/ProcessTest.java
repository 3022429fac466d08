package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import org.junit.jupiter.api.AutoClose;

/** What the tests that go through {@code bin/blkmimic} share: a scratch folder for each, and common commands. */
abstract class ProcessTest {
    static final int MIB = 1 << 20;

    @AutoClose
    final Scratch scratch = new Scratch();

    Tool blkmimic(Object... arguments) {
        return Blkmimic.command(scratch, arguments);
    }

    /** qemu-io on a raw image or URI. It flushes only when told to, and prints each line at once. */
    static Tool qemuIo(Object target, String... commands) {
        Tool tool = Tool.of("stdbuf", "-oL", "qemu-io", "--format=raw", "--cache=writeback", "--discard=unmap");
        for (String command : commands) {
            tool.with("-c", command);
        }
        return tool.with(target);
    }

    /** What nbdinfo says of an export. */
    static JsonNode export(String uri) {
        return Tool.of("nbdinfo", "--json", "--no-content", uri)
                .succeed()
                .json()
                .required("exports")
                .required(0);
    }
}
