package dev.blkmimic.backend.linux;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Scratch;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A binding can lose a call's last argument and still seem to work, so each long call has a result that needs it. */
class LibcTest {
    private static final long FAR = 5L << 30;
    private static final int EFAULT = 14;
    private static final int PR_GET_NO_NEW_PRIVS = 39;

    @AutoClose
    private final Scratch scratch = new Scratch();

    private final Path file = scratch.sparseFile("file", FAR);
    private final int fd = Linux.C.open(Linux.cString(file), Linux.O_RDWR, 0);
    private final Memory memory = NativeMemory.allocate(4096);

    @AfterEach
    void release() {
        Linux.C.close(fd);
        NativeMemory.free(memory);
    }

    @Test
    void fileCallsGetTheirOffsetsAndLengthsWhole() throws IOException {
        assertThat(Linux.C.fallocate(fd, 0, FAR, 4096)).isZero();
        assertThat(file).hasSize(FAR + 4096);

        IoVectors vectors = new IoVectors(memory);
        vectors.add(memory.address() + 100, 1);
        memory.bytes().put(100, (byte) 42);
        assertThat(Linux.C.pwritev(fd, vectors.address(), 1, FAR + 7)).isOne();
        Memory mapped = NativeMemory.map(fd, FAR, 4096);
        assertThat(mapped.bytes().get(7)).isEqualTo((byte) 42);

        mapped.bytes().put(8, (byte) 43).put(9, (byte) 44);
        NativeMemory.free(mapped);
        Linux.C.preadv(fd, vectors.address(), 1, FAR + 8);
        Linux.C.pread(fd, memory.address() + 101, 1, FAR + 9);
        assertThat(List.of(memory.bytes().get(100), memory.bytes().get(101))).containsExactly((byte) 43, (byte) 44);
    }

    @Test
    void syscallGetsItsSixthArgument() throws IOException {
        assertThat(FileStatus.of(fd).inode()).isEqualTo(Files.getAttribute(file, "unix:ino"));
    }

    @Test
    void aWrongLastArgumentIsNoticedByTheKernel() {
        assertThat(Linux.C.prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0)).isNotNegative();
        assertThat(Linux.resultOrErrno(Linux.C.prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 1)))
                .isEqualTo(-Linux.EINVAL);

        assertThat(Linux.C.ppoll(0, 0, memory.address(), 0)).isZero();
        assertThat(Linux.resultOrErrno(Linux.C.ppoll(0, 0, memory.address(), 8)))
                .isEqualTo(-EFAULT);

        int socket = Linux.C.socket(1, 1, 0);
        assertThat(Linux.C.setsockopt(socket, 1, 2, new byte[4], 4)).isZero();
        assertThat(Linux.resultOrErrno(Linux.C.setsockopt(socket, 1, 2, new byte[4], 1)))
                .isEqualTo(-Linux.EINVAL);
        Linux.C.close(socket);
    }

    @Test
    void eachThreadHasItsOwnErrno() {
        Linux.C.open(Linux.cString(scratch.resolve("absent")), Linux.O_RDONLY, 0);
        assertThat(CompletableFuture.supplyAsync(() -> Linux.resultOrErrno(Linux.C.close(-1)))
                        .join())
                .isEqualTo(-9);
        assertThat(Linux.errno()).isEqualTo(2);
    }
}
