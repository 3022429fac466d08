package dev.blkmimic.example;

import dev.blkmimic.api.Backend;
import dev.blkmimic.api.BackendConfig;
import dev.blkmimic.api.Completion;
import dev.blkmimic.api.DiskConfig;
import dev.blkmimic.api.IoBuffer;
import dev.blkmimic.api.IoQueue;
import dev.blkmimic.api.VirtualDisk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Long reads from the page cache through the embedding API, on one device and on two, in interleaved rounds. Each
 * device has a producer thread of its own. {@code bin/benchmarks/embedding} runs it.
 */
public final class EmbeddingBenchmark {
    private static final int IMAGE_BYTES = 512 << 20;
    private static final int READ_BYTES = 1 << 20;
    private static final int DEPTH = 8;

    private EmbeddingBenchmark() {}

    /** Takes a folder for the images, the number of rounds, and the seconds of each. */
    public static void main(String[] arguments) throws IOException {
        Path folder = Path.of(arguments[0]);
        int rounds = Integer.parseInt(arguments[1]);
        long nanos = TimeUnit.SECONDS.toNanos(Long.parseLong(arguments[2]));
        try (Backend backend = Backend.start(BackendConfig.in(folder.resolve("state")))) {
            List<VirtualDisk> disks =
                    List.of(filled(backend, folder.resolve("a.img")), filled(backend, folder.resolve("b.img")));
            measure(disks, nanos); // Warms the compiler up.
            double[] one = new double[rounds];
            double[] two = new double[rounds];
            double[] ratio = new double[rounds];
            for (int round = 0; round < rounds; round++) {
                one[round] = measure(List.of(disks.get(round % 2)), nanos);
                two[round] = measure(disks, nanos);
                ratio[round] = two[round] / one[round];
            }
            System.out.println("one device, MiB/s:  " + summary("%.0f", one));
            System.out.println("two devices, MiB/s: " + summary("%.0f", two));
            System.out.println("ratio:              " + summary("%.2f", ratio));
        }
    }

    private static VirtualDisk filled(Backend backend, Path image) throws IOException {
        VirtualDisk disk =
                backend.addDisk(DiskConfig.of(image).size(IMAGE_BYTES).set("cache", "host"));
        IoBuffer data = IoBuffer.allocate(READ_BYTES);
        byte[] random = new byte[READ_BYTES];
        new SplittableRandom(1).nextBytes(random);
        data.bytes().put(random);
        for (long at = 0; at < IMAGE_BYTES; at += READ_BYTES) {
            disk.write(at, data);
        }
        disk.flush();
        return disk;
    }

    private static double measure(List<VirtualDisk> disks, long nanos) {
        List<CompletableFuture<Double>> rates = disks.stream()
                .map(disk -> CompletableFuture.supplyAsync(() -> read(disk, nanos), task -> new Thread(task).start()))
                .toList();
        return rates.stream().mapToDouble(CompletableFuture::join).sum();
    }

    /** In MiB a second. */
    private static double read(VirtualDisk disk, long nanos) {
        IoQueue queue = new IoQueue();
        IoBuffer buffer = IoBuffer.allocate(DEPTH * READ_BYTES);
        Completion check = outcome -> {
            if (outcome != Completion.Outcome.OK) {
                throw new IllegalStateException("a read ended with " + outcome);
            }
        };
        long start = System.nanoTime();
        long sent = 0;
        while (System.nanoTime() - start < nanos) {
            while (queue.inFlight() < DEPTH
                    && queue.read(
                            disk,
                            sent * READ_BYTES % IMAGE_BYTES,
                            buffer,
                            (int) (sent % DEPTH) * READ_BYTES,
                            READ_BYTES,
                            check)) {
                sent++;
            }
            queue.await(1, TimeUnit.SECONDS);
        }
        while (queue.inFlight() > 0) {
            queue.await(1, TimeUnit.SECONDS);
        }
        return (double) ((sent * READ_BYTES) >> 20) * 1e9 / (double) (System.nanoTime() - start);
    }

    private static String summary(String format, double[] values) {
        Arrays.sort(values);
        return String.format(
                Locale.ROOT,
                format + " (" + format + " to " + format + ")",
                values[values.length / 2],
                values[0],
                values[values.length - 1]);
    }
}
