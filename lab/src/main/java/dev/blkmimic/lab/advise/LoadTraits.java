package dev.blkmimic.lab.advise;

import dev.blkmimic.lab.workload.RequestSource;
import dev.blkmimic.lab.workload.Workload;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * What the equations need to know of a workload.
 *
 * @param requests its first reads and writes
 * @param readShare the share of reads among them
 * @param synchronousShare the share that are writes which a guest waits to be durable
 * @param queueLength Q: how many are outstanding when one arrives, itself included
 * @param perSecond how fast they come, if each takes one disk's random access
 * @param paced whether they come by the clock, and not whenever one is answered
 * @param locality L: the mean distance between random requests, over the mean between these
 */
public record LoadTraits(
        List<Range> requests,
        double readShare,
        double synchronousShare,
        double queueLength,
        double perSecond,
        boolean paced,
        double locality) {
    public static final int MAX_REQUESTS = 200_000;

    /** One request's bytes. */
    public record Range(long offset, long length) {}

    private record Flight(RequestSource source, long tag, long endNanos) {}

    /** Plays guests, each on an equal share of the disk, against storage that answers everything after a fixed time. */
    public static LoadTraits measure(List<Workload> guests, long sizeBytes, long serviceNanos, long seed)
            throws IOException {
        RequestCounts usual = play(guests, sizeBytes, serviceNanos, seed);
        if (usual.requests.size() < 2) {
            throw new SettingException("the workload has too few reads and writes to go by; give a longer one");
        }
        double count = usual.requests.size();
        double distance = 0;
        for (int i = 1; i < usual.requests.size(); i++) {
            distance += (double) Math.abs(usual.requests.get(i).offset - usual.requests.get(i - 1).offset);
        }
        boolean paced = (double) play(guests, sizeBytes, serviceNanos / 2, seed).nanos > 0.75 * (double) usual.nanos;
        return new LoadTraits(
                usual.requests,
                (double) usual.reads / count,
                (double) usual.synchronous / count,
                usual.queued / count,
                count * 1e9 / (double) Math.max(1, usual.nanos),
                paced,
                sizeBytes / 3.0 / Math.max(1, distance / (count - 1)));
    }

    private static RequestCounts play(List<Workload> guests, long sizeBytes, long serviceNanos, long seed)
            throws IOException {
        long share = sizeBytes / guests.size();
        SplittableRandom random = new SplittableRandom(seed);
        List<RequestSource> sources = new ArrayList<>();
        RequestCounts requestCounts = new RequestCounts();
        try {
            for (Workload guest : guests) {
                sources.add(guest.start(share, random.split()));
            }
            ArrayDeque<Flight> flights = new ArrayDeque<>();
            Command request = new Io(Op.FLUSH, 0, 0, result -> {});
            while (requestCounts.requests.size() < MAX_REQUESTS) {
                int next = IntStream.range(0, sources.size())
                        .boxed()
                        .min(Comparator.comparingLong(i -> sources.get(i).dueNanos()))
                        .orElseThrow();
                long dueNanos = sources.get(next).dueNanos();
                if (!flights.isEmpty() && flights.getFirst().endNanos < dueNanos) {
                    Flight flight = flights.removeFirst();
                    requestCounts.nanos = flight.endNanos;
                    flight.source.completed(flight.tag, flight.endNanos);
                } else if (dueNanos == Clock.NEVER) {
                    break;
                } else {
                    requestCounts.nanos = Math.max(requestCounts.nanos, dueNanos);
                    flights.addLast(new Flight(
                            sources.get(next), sources.get(next).next(request), requestCounts.nanos + serviceNanos));
                    requestCounts.count(request, next * share, flights.size());
                }
            }
        } finally {
            for (RequestSource source : sources) {
                source.close();
            }
        }
        return requestCounts;
    }

    private static final class RequestCounts {
        /** A flush after this many writes or fewer finds their copies still unwritten. */
        private static final int FLUSHED_AT_ONCE = 8;

        final List<Range> requests = new ArrayList<>();
        long reads;
        long synchronous;
        double queued;
        long nanos;
        private int unflushed;

        void count(Command request, long start, int outstanding) {
            if (request.op() == Op.FLUSH) {
                synchronous += Math.min(FLUSHED_AT_ONCE, unflushed);
                unflushed = 0;
            } else if (request.op().movesData()) {
                requests.add(new Range(start + request.offset(), request.length()));
                queued += outstanding;
                reads += request.op() == Op.READ ? 1 : 0;
                synchronous += request.op() == Op.WRITE && request.fua() ? 1 : 0;
                unflushed += request.op() == Op.WRITE && !request.fua() ? 1 : 0;
            }
        }
    }
}
