package dev.blkmimic.backend.device;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.harness.Await;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Drives a device as the engine would, and holds it to a byte array. */
public final class DeviceExerciser {
    /** Commands that are in flight together each keep to a lane, so that they share no block. */
    private static final int LANES = 4;

    private static final int LANE_ALIGNMENT = 64 << 10;
    private static final int MAX_GAP_BYTES = 4096;
    private static final int MAX_SEGMENTS = 5;
    private static final List<Op> OPS =
            List.of(Op.READ, Op.READ, Op.READ, Op.WRITE, Op.WRITE, Op.WRITE, Op.ZERO, Op.TRIM, Op.EXTENTS, Op.FLUSH);

    /** A command that remembers how it ended. */
    public static final class Call extends Command {
        private Result result;

        @Override
        public void complete(Result outcome) {
            assertThat(result).as("an earlier completion").isNull();
            result = outcome;
        }

        public Result result() {
            return result;
        }

        public byte[] data() {
            byte[] data = new byte[payload().bytes()];
            payload().copyTo(0, ByteBuffer.wrap(data), 0, data.length);
            return data;
        }
    }

    private final Device device;
    private final EventLoop loop;

    public DeviceExerciser(Device device, EventLoop loop) {
        this.device = device;
        this.loop = loop;
        loop.add(device);
    }

    /** Submits one command, whose memory is aligned and full of 0x55. */
    public Call start(Op op, long offset, long length) {
        Call call = new Call();
        call.prepare(op, offset, length);
        if (op.movesData()) {
            Memory memory = loop.buffers().take((int) length);
            for (int i = 0; i < length; i++) {
                memory.bytes().put(i, (byte) 0x55);
            }
            call.payload().add(memory, 0, (int) length);
        }
        device.submit(call);
        return call;
    }

    /** Runs one command to its end. */
    public Call run(Op op, long offset, long length) {
        Call call = start(op, offset, length);
        await(List.of(call));
        return call;
    }

    public void await(List<Call> calls) {
        long limitNanos = loop.clock().nanos() + Await.PATIENCE.toNanos();
        assertThat(loop.runUntil(() -> calls.stream().allMatch(call -> call.result != null), limitNanos))
                .as("every command ended")
                .isTrue();
    }

    /** Runs random commands, with any offset, length and memory. {@code model} starts and ends as the device's bytes. */
    public void exercise(byte[] model, long seed, int rounds) {
        SplittableRandom random = new SplittableRandom(seed);
        int laneBytes = model.length / LANES & -LANE_ALIGNMENT;
        List<Memory> memories = Stream.generate(
                        () -> NativeMemory.allocate(model.length + MAX_SEGMENTS * 2 * MAX_GAP_BYTES))
                .limit(LANES)
                .toList();
        for (int round = 0; round < rounds; round++) {
            List<Call> calls = new ArrayList<>();
            for (int lane = laneBytes == 0 ? LANES - 1 : 0; lane < LANES; lane++) {
                int end = lane == LANES - 1 ? model.length : (lane + 1) * laneBytes;
                calls.add(randomCall(random, lane * laneBytes, end, memories.get(lane)));
            }
            calls.forEach(device::submit);
            await(calls);
            for (Call call : calls) {
                check(
                        call,
                        model,
                        "seed " + seed + ", round " + round + ": " + call.op() + " " + call.offset() + "+"
                                + call.length());
            }
        }
        assertThat(Arrays.mismatch(run(Op.READ, 0, model.length).data(), model))
                .as("seed %d: the first wrong byte", seed)
                .isEqualTo(-1);
        memories.forEach(NativeMemory::free);
    }

    private Call randomCall(SplittableRandom random, int start, int end, Memory memory) {
        int grain = List.of(1, 1, 64, 512, 4096).get(random.nextInt(5));
        int offset =
                (random.nextInt(8) == 0 ? Math.max(start, end - 1 - random.nextInt(5000)) : random.nextInt(start, end))
                        & -grain;
        int length = Math.min(end - offset, (random.nextInt(1 << random.nextInt(19)) & -grain) + grain);
        Op op = OPS.get(random.nextInt(OPS.size()));
        Call call = new Call();
        call.prepare(op, op == Op.FLUSH ? 0 : offset, op == Op.FLUSH ? 0 : length);
        call.setFua(op.modifies() && device.info().fua() && random.nextInt(8) == 0);
        call.setKeepAllocated(op == Op.ZERO && random.nextBoolean());
        if (op.movesData()) {
            int at = 0;
            for (int segments = random.nextInt(1, MAX_SEGMENTS + 1), left = length; segments > 0; segments--) {
                int bytes = segments == 1 ? left : random.nextInt(left + 1) & -grain;
                at += random.nextInt(2 * MAX_GAP_BYTES) & -grain;
                call.payload().add(memory, at, bytes);
                at += bytes;
                left -= bytes;
            }
            byte[] noise = new byte[length];
            random.nextBytes(noise);
            call.payload().copyFrom(0, ByteBuffer.wrap(noise), 0, length);
        }
        return call;
    }

    private void check(Call call, byte[] model, String what) {
        assertThat(call.result).as(what).isEqualTo(Result.OK);
        int from = (int) call.offset();
        int to = (int) call.end();
        switch (call.op()) {
            case READ ->
                assertThat(Arrays.mismatch(call.data(), Arrays.copyOfRange(model, from, to)))
                        .as(what)
                        .isEqualTo(-1);
            case WRITE -> System.arraycopy(call.data(), 0, model, from, to - from);
            case ZERO -> Arrays.fill(model, from, to, (byte) 0);
            // A trimmed range may hold anything, but its neighbours may not.
            case TRIM -> System.arraycopy(run(Op.READ, from, call.length()).data(), 0, model, from, to - from);
            case EXTENTS -> checkExtents(call, model, what);
            case FLUSH -> {}
        }
    }

    private static void checkExtents(Call call, byte[] model, String what) {
        assertThat(call.extents().count()).as(what).isPositive();
        int at = (int) call.offset();
        for (int i = 0; i < call.extents().count(); i++) {
            int length = (int) call.extents().length(i);
            if ((call.extents().state(i) & Extents.ZERO) != 0) {
                assertThat(Arrays.mismatch(Arrays.copyOfRange(model, at, at + length), new byte[length]))
                        .as(what)
                        .isEqualTo(-1);
            }
            at += length;
        }
        assertThat((long) at).as(what).isLessThanOrEqualTo(call.end());
    }
}
