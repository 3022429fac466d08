package dev.blkmimic.backend.file;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.linux.FileSystemKind;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ImageLocksTest {
    @AutoClose
    private final Scratch scratch = new Scratch();

    private final Path image = scratch.sparseFile("disk.img", 4096);
    private final List<Integer> opened = new ArrayList<>();

    @AfterEach
    void closeAll() {
        opened.forEach(Linux.C::close);
    }

    @Test
    void aLocalImageGetsAFlockToo() {
        assertThat(ImageLocks.tryLock(open(), false)).isTrue();

        Tool.of("flock", "--nonblock", image, "true").run().expectExit(1);
    }

    @Test
    void onANetworkFileSystemTheByteLocksAloneLetReadersShareAndKeepWritersOut() {
        assertThat(ImageLocks.tryLock(open(), true, FileSystemKind.NETWORK)).isTrue();
        assertThat(ImageLocks.tryLock(open(), true, FileSystemKind.NETWORK)).isTrue();

        assertThat(ImageLocks.tryLock(open(), false, FileSystemKind.NETWORK)).isFalse();
        Tool.of("flock", "--nonblock", image, "true").succeed();
    }

    private int open() {
        int fd = Linux.C.open(Linux.cString(image), Linux.O_RDWR | Linux.O_CLOEXEC, 0);
        opened.add(fd);
        return fd;
    }
}
