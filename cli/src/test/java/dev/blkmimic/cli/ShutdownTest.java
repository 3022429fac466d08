package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShutdownTest extends ProcessTest {
    private static final int BLOCK_BYTES = 4096;
    private static final int BLOCKS = 4096;
    private static final Pattern ACKNOWLEDGED = Pattern.compile("wrote 4096/4096 bytes at offset (\\d+)\n");

    private final Path image = scratch.sparseFile("disk.img", BLOCKS * BLOCK_BYTES);

    @Test
    void sigtermAnswersTheWriteInFlightAndThenFlushes() {
        // The log filter sees a write arrive two seconds before the file does.
        try (var storage = Nbdkit.onUnixSocket(
                        scratch,
                        "--filter=log",
                        "--filter=delay",
                        "file",
                        image,
                        "logfile=/dev/stdout",
                        "delay-write=2");
                var daemon = Daemon.serve(scratch, storage.uri());
                var client =
                        qemuIo(daemon.uri(), "write -P 9 0 64k", "sleep 600000").start()) {
            storage.process().awaitStdout(" Write id=");

            daemon.stop();

            client.awaitStdout("wrote 65536/65536");
            assertThat(storage.process().stdout()).containsSubsequence("...Write id=", " Flush id=", "...Flush id=");
            assertThat(daemon.socket()).doesNotExist();
        }
        qemuIo(image, "read -P 9 0 64k").succeed();
    }

    @ParameterizedTest
    @ValueSource(strings = {"--cache=host", "--scheduler=sstf"})
    void everyAcknowledgedWriteSurvivesKill9AndTheNextDaemonReplacesTheStaleSockets(String option) throws IOException {
        List<Integer> acknowledged;
        try (var daemon = Daemon.serve(scratch, image, option);
                var client = qemuIo(daemon.uri(), scatteredWrites()).start()) {
            client.await(
                    "300 acknowledgements",
                    () -> acknowledgedBlocks(client.stdout()).size() >= 300);

            daemon.kill();

            acknowledged = acknowledgedBlocks(client.kill().stdout());
            assertThat(daemon.socket()).exists();
        }

        Path copy = scratch.resolve("copy");
        try (var daemon = Daemon.serve(scratch, image)) {
            Tool.of("nbdcopy", daemon.uri(), copy).succeed();
            assertThat(daemon.disk().required("size").asLong()).isEqualTo(Files.size(image));
        }
        byte[] disk = Files.readAllBytes(copy);
        byte[] expected = new byte[BLOCK_BYTES];
        for (int block : acknowledged) {
            Arrays.fill(expected, (byte) pattern(block));
            assertThat(Arrays.copyOfRange(disk, block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES))
                    .as("block %d", block)
                    .isEqualTo(expected);
        }
    }

    /** Writes each block once, sixteen at a time, and then idles, since qemu-io would flush on closing. */
    private static String[] scatteredWrites() {
        List<String> commands = new ArrayList<>();
        for (int i = 0; i < BLOCKS; i++) {
            int block = i * 1237 % BLOCKS;
            commands.add((i % 16 == 15 ? "write" : "aio_write") + " -P " + pattern(block) + " " + block * BLOCK_BYTES
                    + " 4k");
        }
        commands.add("sleep 600000");
        return commands.toArray(String[]::new);
    }

    private static int pattern(int block) {
        return 1 + block % 255;
    }

    private static List<Integer> acknowledgedBlocks(String qemuIoOutput) {
        return ACKNOWLEDGED
                .matcher(qemuIoOutput)
                .results()
                .map(match -> Integer.parseInt(match.group(1)) / BLOCK_BYTES)
                .toList();
    }
}
