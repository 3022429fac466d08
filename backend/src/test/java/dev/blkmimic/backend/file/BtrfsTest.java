package dev.blkmimic.backend.file;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Lease;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tagged because mounting Btrfs takes root, or sudo. */
@Tag("long")
class BtrfsTest {
    private static final String USER = System.getProperty("user.name");

    @AutoClose
    private final Scratch scratch = new Scratch();

    @ParameterizedTest
    @CsvSource({"-C, 1", "+C, 2"})
    void aGuestsPageIsCopiedAtOnceOnlyIfTheImageHasChecksums(String attribute, byte stored) throws IOException {
        Path mounted = Files.createDirectory(scratch.resolve("mounted"));
        Path storage = scratch.sparseFile("btrfs", 256 << 20);
        Tool.of("mkfs.btrfs", "-q", storage).succeed();
        asRoot("mount", "-o", "loop", storage, mounted);
        try {
            asRoot("chown", USER, mounted);
            Tool.of("chattr", attribute, mounted).succeed();
            Path image = scratch.sparseFile("mounted/disk.img", 1 << 20);

            writeAPageThatChangesFrom1To2(image);

            assertThat(Files.readAllBytes(image)[0]).isEqualTo(stored);
        } finally {
            asRoot("umount", "--lazy", mounted);
        }
    }

    /** io_uring hands a command to the kernel at the next poll, so the change comes before the kernel looks. */
    private static void writeAPageThatChangesFrom1To2(Path image) throws IOException {
        Memory page = NativeMemory.allocate(NativeMemory.PAGE_BYTES);
        List<Result> results = new ArrayList<>();
        Command write = new Command() {
            @Override
            public void complete(Result result) {
                results.add(result);
            }
        };
        write.prepare(Op.WRITE, 0, NativeMemory.PAGE_BYTES);
        write.payload().add(new Memory(page.bytes(), page.address(), new Lease()), 0, NativeMemory.PAGE_BYTES);
        try (var loop = new EventLoop(new RealClock());
                Device device = FileDevice.open(image, new FileOptions(false, true, true, true, 0), loop)) {
            page.bytes().put(0, (byte) 1);
            device.submit(write);
            page.bytes().put(0, (byte) 2);
            loop.add(device);
            loop.runUntil(() -> !results.isEmpty());
        }
        NativeMemory.free(page);
        assertThat(results).containsExactly(Result.OK);
    }

    private static void asRoot(String program, Object... arguments) {
        (USER.equals("root") ? Tool.of(program) : Tool.of("sudo", "-n", program))
                .with(arguments)
                .succeed();
    }
}
