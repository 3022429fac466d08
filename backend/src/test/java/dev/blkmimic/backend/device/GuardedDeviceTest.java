package dev.blkmimic.backend.device;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** In virtual time. */
class GuardedDeviceTest {
    private final VirtualTime time = new VirtualTime();
    private final Plugin plugin = new Plugin();
    private final GuardedDevice device = new GuardedDevice(plugin, "odd", time);
    private final List<Result> results = new ArrayList<>();

    @ParameterizedTest
    @ValueSource(strings = {"submit", "poll", "wakeNanos", "trouble", "callback"})
    void aStackOverflowAnywhereFailsEveryCommandAndIsReported(String method) {
        time.add(device);
        read();
        plugin.overflowsIn = method;

        read();
        device.trouble();
        device.run(() -> plugin.enter("callback"));

        assertThat(time.runUntil(() -> results.size() == 2)).isTrue();
        read();
        assertThat(results).containsExactly(Result.IO_ERROR, Result.IO_ERROR, Result.IO_ERROR);
        assertThat(device.trouble().orElseThrow()).contains("the device plugin odd failed", "StackOverflowError");
        assertThat(plugin.taken).allMatch(command -> command.payload().bytes() == 0);
        assertThat(device.wakeNanos()).isEqualTo(Clock.NEVER);
    }

    @Test
    void aFailedDeviceKeepsAGuestsMemoryUntilTheStorageHasLetGoOfIt() {
        read();
        device.run(() -> {
            throw new IllegalStateException();
        });
        device.poll(0);
        assertThat(results).isEmpty();

        plugin.taken.get(0).complete(Result.OK);
        device.poll(0);

        assertThat(results).containsExactly(Result.IO_ERROR);
    }

    @Test
    void aLateSecondCompletionDoesNotEndAnotherCommand() {
        read();
        plugin.taken.get(0).complete(Result.OK);
        device.poll(0);
        read();

        plugin.taken.get(0).complete(Result.OK);
        device.poll(0);

        assertThat(results).containsExactly(Result.OK);
        assertThat(device.trouble().orElseThrow()).contains("twice");
    }

    @Test
    void infoIsAskedOnlyAtTheStartAndAfterGrowth() {
        plugin.overflowsIn = "info";

        assertThat(device.info().sizeBytes()).isEqualTo(4096);
        assertThatThrownBy(() -> device.grow(8192))
                .isInstanceOf(IOException.class)
                .hasMessageContaining("StackOverflowError");
    }

    @Test
    void whatCloseThrowsBecomesOneLine() {
        plugin.overflowsIn = "close";

        assertThatThrownBy(device::close).isInstanceOf(IOException.class).hasMessageContaining("odd failed to close");
    }

    private void read() {
        Io read = new Io(Op.READ, 0, 1, results::add);
        read.payload().add(new Memory(ByteBuffer.allocate(1), 0), 0, 1);
        device.submit(read);
    }

    /** Completes nothing by itself. */
    private static final class Plugin implements Device {
        final List<Command> taken = new ArrayList<>();
        String overflowsIn = "";

        int enter(String method) {
            return method.equals(overflowsIn) ? 1 + enter(method) : 0;
        }

        @Override
        public DeviceInfo info() {
            return new DeviceInfo(4096 + enter("info"), 1, 0, 8, false, false);
        }

        @Override
        public String identity() {
            return "odd";
        }

        @Override
        public void submit(Command command) {
            taken.add(command);
            enter("submit");
        }

        @Override
        public int poll(long nowNanos) {
            return enter("poll");
        }

        @Override
        public long wakeNanos() {
            return Clock.NEVER - enter("wakeNanos");
        }

        @Override
        public Optional<String> trouble() {
            enter("trouble");
            return Optional.empty();
        }

        @Override
        public void grow(long sizeBytes) {}

        @Override
        public void close() {
            enter("close");
        }
    }
}
