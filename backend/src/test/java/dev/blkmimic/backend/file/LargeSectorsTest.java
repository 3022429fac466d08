package dev.blkmimic.backend.file;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.device.DeviceExerciser;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A real block device of 4 KiB sectors, and a file on one. Tagged because a loop device takes root, or sudo. */
@Tag("long")
class LargeSectorsTest {
    private static final int SIZE_BYTES = 16 << 20;
    private static final int FLUSHES_FIELD = 15;
    private static final String USER = System.getProperty("user.name");

    @AutoClose
    private final Scratch scratch = new Scratch();

    @AutoClose
    private final EventLoop loop = new EventLoop(new RealClock());

    private final Path image = scratch.randomFile("disk.img", SIZE_BYTES);
    private final Path node = Path.of(
            asRoot("losetup", "--find", "--show", "--sector-size", 4096, image).strip());

    LargeSectorsTest() throws IOException {}

    @AfterEach
    void detach() {
        asRoot("chown", "root", node);
        asRoot("losetup", "--detach", node);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aBlockDeviceIsProbedTakesAnyAlignmentAndSeesEachFlush(boolean uring) throws IOException {
        asRoot("chown", USER, node);
        byte[] model = Files.readAllBytes(image);
        try (Device device = FileDevice.open(node, new FileOptions(false, true, uring, true, 0), loop)) {
            assertThat(device.info().blockBytes()).isEqualTo(4096);
            var disk = new DeviceExerciser(device, loop);
            disk.exercise(model, 1, 50);

            long before = flushes();
            assertThat(disk.run(Op.FLUSH, 0, 0).result()).isEqualTo(Result.OK);
            assertThat(flushes()).as("flushes under O_DIRECT").isGreaterThan(before);
        }
        assertThat(Arrays.mismatch(Files.readAllBytes(image), model)).isEqualTo(-1);
    }

    @Test
    void aFileOnOneIsProbedAndTakesAnyAlignment() throws IOException {
        Path mounted = Files.createDirectory(scratch.resolve("mounted"));
        asRoot("mkfs.ext4", "-q", "-F", node);
        asRoot("mount", node, mounted);
        try {
            asRoot("chown", USER, mounted);
            Path file = scratch.randomFile("mounted/disk.img", 1 << 20);
            byte[] model = Files.readAllBytes(file);
            try (Device device = FileDevice.open(file, new FileOptions(false, true, true, true, 0), loop)) {
                assertThat(device.info().blockBytes()).isEqualTo(4096);
                new DeviceExerciser(device, loop).exercise(model, 1, 50);
            }
            assertThat(Arrays.mismatch(Files.readAllBytes(file), model)).isEqualTo(-1);
        } finally {
            asRoot("umount", "--lazy", mounted);
        }
    }

    private long flushes() throws IOException {
        String counts =
                Files.readString(Path.of("/sys/block", node.getFileName().toString(), "stat"));
        return Long.parseLong(counts.strip().split(" +", -1)[FLUSHES_FIELD]);
    }

    private static String asRoot(String program, Object... arguments) {
        return (USER.equals("root") ? Tool.of(program) : Tool.of("sudo", "-n", program))
                .with(arguments)
                .succeed()
                .stdout();
    }
}
