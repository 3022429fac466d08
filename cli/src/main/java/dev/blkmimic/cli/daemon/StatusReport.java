package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.Gate;
import dev.blkmimic.backend.engine.PolicyStatus;
import dev.blkmimic.backend.stats.Traffic;
import dev.blkmimic.spi.Op;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** A snapshot of the daemon, in the shape of {@code status --json}. Scripts depend on its names. */
final class StatusReport {
    private StatusReport() {}

    static Map<String, Object> of(List<ServedDevice> devices) {
        List<Object> disks = new ArrayList<>();
        for (ServedDevice device : devices) {
            device.dispatcher().disks().forEach(disk -> disks.add(of(device, disk)));
        }
        return object("disks", disks);
    }

    private static Map<String, Object> of(ServedDevice device, Disk disk) {
        Dispatcher dispatcher = device.dispatcher();
        PolicyStatus scheduler = dispatcher.policies().scheduler();
        PolicyStatus shaper = dispatcher.policies().shaper();
        PolicyStatus model = dispatcher.policies().model();
        String flushFault = dispatcher.flushes().faulted()
                ? "a flush failed, so writes may be lost; flushes fail until 'blkmimic clear-fault'"
                : null;
        Histogram latency = disk.counters().latencyNanos();
        return object(
                "name",
                disk.name(),
                "size",
                disk.sizeBytes(),
                "device",
                device.source(),
                "read_only",
                disk.readOnly(),
                "scheduler",
                scheduler.spec().name(),
                "shaper",
                shaper.spec().name(),
                "stripe",
                dispatcher
                        .policies()
                        .stripe()
                        .map(s -> object("size", s.sizeBytes(), "offset", s.offsetBytes()))
                        .orElse(null),
                "write_back",
                dispatcher.gate().map(Gate::figures).orElse(null),
                "faults",
                Stream.of(flushFault, scheduler.fault(), shaper.fault(), model.fault())
                        .filter(Objects::nonNull)
                        .toList(),
                "errors",
                disk.counters().errors(),
                "guest",
                of(disk.counters().traffic()),
                "storage",
                of(dispatcher.counters().traffic()),
                "latency_ms",
                object(
                        "p50",
                        latency.getValueAtPercentile(50) / 1e6,
                        "p99",
                        latency.getValueAtPercentile(99) / 1e6,
                        "max",
                        latency.getMaxValue() / 1e6),
                "learned",
                object("scheduler", scheduler.figures(), "shaper", shaper.figures(), "model", model.figures()));
    }

    private static Map<String, Object> of(Traffic traffic) {
        Function<Op, Object> counts = op -> object("requests", traffic.requests(op), "bytes", traffic.bytes(op));
        return object(
                "reads", counts.apply(Op.READ),
                "writes", counts.apply(Op.WRITE),
                "flushes", object("requests", traffic.requests(Op.FLUSH)),
                "trims", counts.apply(Op.TRIM),
                "zeroings", counts.apply(Op.ZERO));
    }

    /** A JSON object that keeps its order and may hold nulls. */
    private static Map<String, Object> object(@Nullable Object... namesAndValues) {
        Map<String, Object> object = new LinkedHashMap<>();
        for (int i = 0; i < namesAndValues.length; i += 2) {
            object.put(String.valueOf(namesAndValues[i]), namesAndValues[i + 1]);
        }
        return object;
    }
}
