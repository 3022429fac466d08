package dev.blkmimic.lab.advise;

import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How one shape would do, by equations 4 to 16 of Yu et al. 2000. It departs from them in three places. A seek is not
 * linear in its distance, so the seek term is the mean of the learned curve over the distances that the shape's members
 * would see. A queue is served by RSATF, which also saves rotation. And the share p of equation 8 is not given, but
 * follows from how much idle time is left for propagation.
 *
 * @param striping Ds
 * @param replicas Dr
 * @param mirrors Dm
 * @param latencyNanos the mean response time
 * @param perSecond the requests a second that it can serve at the workload's queue length
 * @param backgroundShare p: the share of requests that wait for no propagation
 */
public record ShapePrediction(
        int striping, int replicas, int mirrors, double latencyNanos, double perSecond, double backgroundShare) {
    /** §4.1: more cannot be propagated within a turn. */
    private static final int MAX_REPLICAS = 6;

    private static final int CHUNK_BYTES = 64 << 10;

    /** Every shape of that many disks and mirrors that holds the data, the best first. */
    public static List<ShapePrediction> rank(int disks, int mirrors, long sizeBytes, DiskTraits disk, LoadTraits load) {
        if (disks % mirrors != 0) {
            throw new SettingException(
                    disks + " disks cannot be mirrored " + mirrors + " times; change one of the numbers");
        }
        int columns = disks / mirrors;
        List<ShapePrediction> shapes = IntStream.rangeClosed(1, disk.rotationNanos() > 0 ? MAX_REPLICAS : 1)
                .filter(replicas -> columns % replicas == 0
                        && (double) columns / replicas * (double) usableBytes(disk) >= (double) sizeBytes)
                .mapToObj(replicas -> of(columns / replicas, replicas, mirrors, disk, load))
                .sorted(Comparator.comparingDouble(ShapePrediction::latencyNanos))
                .toList();
        if (shapes.isEmpty()) {
            throw new SettingException(
                    Units.formatSize(sizeBytes) + " do not fit on these disks; add some, or lower --size");
        }
        return shapes;
    }

    /** What a member is sure to hold, in any shape. */
    public static long usableBytes(DiskTraits disk) {
        return (disk.sizeBytes() - Member.HEADER_BYTES - (long) MAX_REPLICAS * CHUNK_BYTES) & -CHUNK_BYTES;
    }

    public static ShapePrediction of(int striping, int replicas, int mirrors, DiskTraits disk, LoadTraits load) {
        int disks = striping * replicas * mirrors;
        Accesses accesses = Accesses.of(load, striping * replicas, replicas);
        double outstanding = load.queueLength() * accesses.perRequest;
        // Equation 16: how many disks have work.
        double busy = Math.max(1, disks * (1 - Math.pow(1 - 1.0 / disks, outstanding)));
        double transfer = accesses.meanBytes * disk.nanosPerByte();
        double queue = outstanding / busy;
        double first = accesses.positioningNanos(disk, queue, replicas, queue < 2 ? mirrors : 1) + transfer;
        double propagation = propagationNanos(disk, replicas, transfer);
        double otherCopies = mirrors * propagation
                + (mirrors - 1) * (accesses.positioningNanos(disk, queue, replicas, 1) + transfer);
        double writes = 1 - load.readShare();
        // Equation 9, with only synchronous writes propagated in the foreground.
        double foreground = first + load.synchronousShare() * propagation;
        double work = first + writes * otherCopies;
        double capacity = disks / work;
        double rate =
                load.paced() ? load.perSecond() / 1e9 * accesses.perRequest : Math.min(capacity, busy / foreground);
        // An arrival may find its disk in the middle of a delayed copy.
        double delayed = Math.min(
                1,
                rate
                        * (writes - load.synchronousShare())
                        * otherCopies
                        / disks
                        / Math.max(0.05, 1 - rate * foreground / disks));
        double copyNanos = replicas * mirrors == 1 ? 0 : otherCopies / (replicas * mirrors - 1);
        double unhindered = busy / (foreground + delayed * copyNanos / 2 / queue);
        double perNano = Math.min(unhindered, capacity);
        double latency =
                Math.max(foreground, outstanding / perNano) * (load.paced() ? Math.max(1, rate / capacity) : 1);
        double forced = 1 - Math.min(1, capacity / unhindered);
        double background = 1 - load.synchronousShare() - forced * (writes - load.synchronousShare());
        return new ShapePrediction(
                striping,
                replicas,
                mirrors,
                latency,
                perNano * 1e9 / accesses.perRequest,
                replicas * mirrors == 1 ? 1 : background);
    }

    /** As {@code sr-array} takes it. */
    public String shape() {
        return striping + "x" + replicas + "x" + mirrors;
    }

    /**
     * Equation 3, less equation 2: the other replicas take the rest of a turn, if the head can change tracks in time.
     */
    private static double propagationNanos(DiskTraits disk, int replicas, double transfer) {
        if (replicas == 1) {
            return 0;
        }
        double gap = disk.rotationNanos() / replicas;
        double trackBytes = disk.rotationNanos() / disk.nanosPerByte();
        return (replicas - 1)
                * gap
                * Math.ceil((transfer + disk.seekNanos().applyAsDouble(trackBytes * replicas / 2)) / gap);
    }

    /**
     * The workload as the members see it.
     *
     * @param distances a sample of the distances between one member's consecutive accesses
     * @param perRequest how many members a request needs
     * @param meanBytes the length of an access
     */
    private record Accesses(List<Double> distances, double perRequest, double meanBytes) {
        private static final int SAMPLE = 4096;

        static Accesses of(LoadTraits load, int columns, int replicas) {
            long[] heads = new long[columns];
            List<Double> distances = new ArrayList<>();
            long count = 0;
            double bytes = 0;
            int every = Math.max(1, load.requests().size() / SAMPLE) | 1;
            for (LoadTraits.Range request : load.requests()) {
                long firstChunk = request.offset() / CHUNK_BYTES;
                long lastChunk =
                        Math.min(firstChunk + columns - 1, (request.offset() + request.length() - 1) / CHUNK_BYTES);
                for (long chunk = firstChunk; chunk <= lastChunk; chunk++) {
                    int column = (int) (chunk % columns);
                    long place = chunk / columns * CHUNK_BYTES * replicas;
                    if (count++ % every == 0) {
                        distances.add((double) Math.abs(place - heads[column]) + CHUNK_BYTES * (replicas - 0.75));
                    }
                    heads[column] = place;
                }
                bytes += (double) request.length();
            }
            return new Accesses(distances, (double) count / load.requests().size(), bytes / (double) count);
        }

        /**
         * Equations 4 and 12: a sweep over q requests shortens each seek by 3/q. RSATF looks at the nearest few of them
         * and takes the first replica that comes by, so this takes the best number of those too.
         */
        double positioningNanos(DiskTraits disk, double queue, int replicas, int mirrors) {
            double best = Double.POSITIVE_INFINITY;
            for (double choices = 1; choices <= Math.max(1, queue); choices *= 1.25) {
                double scale = Math.min(1, 3 / (queue + 2) * (choices + 1) / 2);
                double seek = distances.stream()
                        .mapToDouble(distance -> disk.seekNanos().applyAsDouble(distance * scale))
                        .average()
                        .orElse(0);
                best = Math.min(best, seek + disk.rotationNanos() / replicas / (choices * mirrors + 1));
            }
            return best;
        }
    }
}
