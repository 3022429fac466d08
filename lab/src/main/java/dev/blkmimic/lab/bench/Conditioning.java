package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.SplittableRandom;

/**
 * What is done to a device before a run, since a layout's speed depends on its past.
 *
 * @param fill whether to write all of it once, in order
 * @param ageWrites how many random 4 KiB writes follow
 * @param restNanos how long it is then left alone
 */
public record Conditioning(boolean fill, long ageWrites, long restNanos) {
    private static final int FILL_BYTES = 1 << 20;
    private static final int AGE_BYTES = 4096;

    public Conditioning {
        if (ageWrites < 0 || ageWrites > 1_000_000_000) {
            throw new SettingException("--age must be from 0 to 1000000000 writes");
        }
    }

    public boolean writes() {
        return fill || ageWrites > 0;
    }

    /** Opens targets that have been through it. */
    public BenchTarget.Opener after(BenchTarget.Opener opener, long seed) {
        return !writes() && restNanos == 0
                ? opener
                : () -> {
                    BenchTarget target = opener.open();
                    try {
                        apply(target, new SplittableRandom(~seed));
                    } catch (IOException | RuntimeException e) {
                        try (target) {
                            target.device().close();
                        }
                        throw e;
                    }
                    return target;
                };
    }

    private void apply(BenchTarget target, SplittableRandom random) throws IOException {
        Waiter waiter = target.waiter();
        Storage disk = new Storage("the device", target.device(), waiter);
        long blocks = disk.sizeBytes() / AGE_BYTES;
        Memory zeroes = NativeMemory.allocate(FILL_BYTES);
        for (long at = 0; fill && at < disk.sizeBytes(); at += FILL_BYTES) {
            write(disk, at, zeroes, (int) Math.min(FILL_BYTES, disk.sizeBytes() - at));
        }
        for (long i = 0; i < ageWrites && blocks > 0; i++) {
            write(disk, random.nextLong(blocks) * AGE_BYTES, zeroes, AGE_BYTES);
        }
        NativeMemory.free(zeroes);
        disk.flush();
        long endNanos = target.clock().nanos() + restNanos;
        DutyCycle resting = new DutyCycle() {
            @Override
            public int poll(long nowNanos) {
                return target.device().poll(nowNanos);
            }

            @Override
            public long wakeNanos() {
                return Math.min(endNanos, target.device().wakeNanos());
            }
        };
        while (target.clock().nanos() < endNanos) {
            waiter.run(resting, () -> target.clock().nanos() >= endNanos);
        }
    }

    private static void write(Storage disk, long offset, Memory memory, int length) throws IOException {
        Result result = disk.waiter().result(disk.device(), done -> {
            Io write = new Io(Op.WRITE, offset, length, done);
            write.payload().add(memory, 0, length);
            disk.device().submit(write);
        });
        if (result != Result.OK) {
            throw new IOException("a write before the run failed (" + result
                    + "); check the device, or raise a simulated one's memory");
        }
    }
}
