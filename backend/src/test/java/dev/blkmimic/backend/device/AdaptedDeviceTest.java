package dev.blkmimic.backend.device;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdaptedDeviceTest {
    /** Holds its bytes in an array, and fails the test for any command beyond its limits. */
    private static final class StrictDevice implements Device {
        private final ArrayDeque<Command> waiting = new ArrayDeque<>();
        private final byte[] bytes;
        private final int blockBytes;
        private final Limits limits;
        private final boolean onlyData;
        private Op failing;
        private Command last;

        StrictDevice(byte[] bytes, int blockBytes, Limits limits, boolean onlyData) {
            this.bytes = bytes;
            this.blockBytes = blockBytes;
            this.limits = limits;
            this.onlyData = onlyData;
        }

        @Override
        public DeviceInfo info() {
            return new DeviceInfo(bytes.length, blockBytes, 0, 16, false, true);
        }

        @Override
        public String identity() {
            return "strict";
        }

        @Override
        public void submit(Command command) {
            assertThat(command.offset() % blockBytes).isZero();
            assertThat(command.end() % blockBytes == 0 || command.end() == bytes.length)
                    .isTrue();
            assertThat(command.length() > 0 || command.op() == Op.FLUSH).isTrue();
            Payload payload = command.payload();
            assertThat(payload.bytes()).isLessThanOrEqualTo(limits.maxDataBytes());
            assertThat(payload.segments()).isLessThanOrEqualTo(limits.maxSegments());
            for (int i = 0; i < payload.segments(); i++) {
                assertThat(payload.address(i) % limits.memoryAlignment()).isZero();
                if (limits.memoryAlignment() > 1 && i < payload.segments() - 1) {
                    assertThat(payload.length(i) % blockBytes).isZero();
                }
            }
            last = command;
            waiting.add(command);
        }

        @Override
        public int poll(long nowNanos) {
            Command command = waiting.pollLast();
            if (command == null) {
                return 0;
            }
            command.complete(command.op() == failing ? Result.IO_ERROR : perform(command));
            return 1;
        }

        private Result perform(Command command) {
            if (onlyData && !command.op().movesData() && command.op() != Op.FLUSH) {
                return Result.INVALID;
            }
            int from = (int) command.offset();
            int to = (int) command.end();
            switch (command.op()) {
                case READ -> command.payload().copyFrom(0, ByteBuffer.wrap(bytes), from, to - from);
                case WRITE -> command.payload().copyTo(0, ByteBuffer.wrap(bytes), from, to - from);
                case ZERO -> Arrays.fill(bytes, from, to, (byte) 0);
                case TRIM -> Arrays.fill(bytes, from, to, (byte) 0xde);
                case EXTENTS -> describe(command.extents(), from, to);
                case FLUSH -> {}
            }
            return Result.OK;
        }

        private void describe(Extents extents, int from, int to) {
            boolean room = true;
            for (int at = from; room && at < to; at += blockBytes) {
                int end = Math.min(to, at + blockBytes);
                boolean zero = IntStream.range(at, end).allMatch(i -> bytes[i] == 0);
                room = extents.add(end - at, zero ? Extents.ZERO : Extents.DATA);
            }
        }

        @Override
        public void close() {}
    }

    @ParameterizedTest
    @CsvSource({
        "1, 1048576, 512, 512, 33554432, 1024, false",
        "2, 1048576, 4096, 4096, 8192, 2, false",
        "3, 1050001, 4096, 512, 65536, 1, true",
        "4, 1048576, 65536, 1, 65536, 3, true",
        "5, 1000003, 1, 1, 1000, 1, false",
        "6, 100, 512, 512, 512, 1, false"
    })
    void anyCommandActsAsOnAByteArrayAndKeepsWithinTheLimits(
            long seed, int sizeBytes, int blockBytes, int alignment, int maxBytes, int maxSegments, boolean onlyData)
            throws IOException {
        byte[] model = new byte[sizeBytes];
        new SplittableRandom(seed).nextBytes(model);
        var bare = new StrictDevice(
                model.clone(), blockBytes, new Limits(alignment, maxBytes, maxSegments, true), onlyData);
        try (var loop = new EventLoop(new RealClock())) {
            var bounces = new BufferPool();
            new DeviceExerciser(new AdaptedDevice(bare, bare.limits, bounces), loop).exercise(model, seed, 400);

            assertThat(bare.bytes).isEqualTo(model);
            assertThat(bounces.lentBytes()).isZero();
        }
    }

    @Test
    void anAlignedWritePassesUntouchedAndAPartialOneWritesNothingIfItsBlockIsUnreadable() throws IOException {
        var bare = new StrictDevice(new byte[8192], 4096, new Limits(4096, 8192, 1, true), false);
        bare.failing = Op.READ;
        try (var loop = new EventLoop(new RealClock())) {
            var disk = new DeviceExerciser(new AdaptedDevice(bare, bare.limits, loop.buffers()), loop);

            assertThat(disk.run(Op.WRITE, 100, 448).result()).isEqualTo(Result.IO_ERROR);
            assertThat(bare.bytes).containsOnly(0);
            assertThat(disk.run(Op.WRITE, 4096, 4096)).isSameAs(bare.last);
        }
    }
}
