package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.full.FullStorage;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.policy.PolicyStatus;
import dev.blkmimic.backend.stats.DiskCounters;
import dev.blkmimic.backend.stats.Traffic;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.cli.config.DiskPlan;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.cli.config.Settings;
import dev.blkmimic.cli.status.Latencies;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** A snapshot of the daemon, in the shape of {@code status --json}. Scripts depend on its names. */
final class StatusReport {
    private final Inventory inventory;
    private final PluginHost plugins;
    private final Clock clock;
    private final Supplier<List<String>> notices;

    StatusReport(Inventory inventory, PluginHost plugins, Clock clock, Supplier<List<String>> notices) {
        this.notices = notices;
        this.inventory = inventory;
        this.plugins = plugins;
        this.clock = clock;
    }

    /** Takes one, on the loop's thread. Each disk's entry repeats what is known of its device. */
    Map<String, Object> take(boolean withHistograms) {
        List<Object> disks = new ArrayList<>();
        for (int number = 0; number < inventory.devices().size(); number++) {
            ServedDevice device = inventory.devices().get(number);
            Map<String, Object> shared = of(device, number);
            for (Disk disk : device.dispatcher().disks()) {
                Map<String, Object> entry = of(new Inventory.Entry(device, disk));
                entry.putAll(shared);
                if (withHistograms) {
                    entry.put(Latencies.FIELD, Latencies.encode(disk.counters().latencyNanos()));
                }
                disks.add(entry);
            }
        }
        int number = inventory.devices().size();
        for (UnservedDevice device : inventory.unserved()) {
            for (DiskPlan disk : device.plan().disks()) {
                Map<String, Object> entry = object(
                        "name",
                        disk.name(),
                        "serving",
                        false,
                        "size",
                        0,
                        "clients",
                        0,
                        "errors",
                        0,
                        "device",
                        device.plan().source(),
                        "device_number",
                        number,
                        "stripe",
                        null,
                        "faults",
                        List.of(device.fault()));
                if (withHistograms) {
                    entry.put(Latencies.FIELD, Latencies.encode(new DiskCounters().latencyNanos()));
                }
                disks.add(entry);
            }
            number++;
        }
        return object(
                "notices",
                notices.get(),
                "uptime_s",
                clock.nanos() / 1e9,
                "disks",
                disks,
                "plugins",
                plugins.plugins().stream()
                        .map(plugin -> object("id", plugin.id(), "version", plugin.version()))
                        .toList());
    }

    private Map<String, Object> of(Inventory.Entry entry) {
        Disk disk = entry.disk();
        Settings settings = entry.plan().settings();
        Map<String, Object> jobs = new TreeMap<>();
        entry.device().jobs(disk).forEach((kind, job) -> jobs.put(kind, job.status()));
        Histogram latency = disk.counters().latencyNanos();
        return object(
                "name",
                disk.name(),
                "serving",
                true,
                "size",
                disk.sizeBytes(),
                "offset",
                disk.startBytes(),
                "read_only",
                disk.readOnly(),
                "weight",
                settings.get(Keys.WEIGHT),
                "iops_cap",
                settings.get(Keys.IOPS),
                "bandwidth_cap",
                settings.get(Keys.BANDWIDTH),
                "clients",
                inventory.frontEnds().connections(disk),
                "background",
                disk.isBackground(),
                "jobs",
                jobs,
                "in_flight",
                disk.inFlight(),
                "errors",
                disk.counters().errors(),
                "guest",
                of(disk.counters().traffic()),
                "latency_ms",
                object(
                        "p50",
                        latency.getValueAtPercentile(50) / 1e6,
                        "p99",
                        latency.getValueAtPercentile(99) / 1e6,
                        "max",
                        latency.getMaxValue() / 1e6));
    }

    private static Map<String, Object> of(ServedDevice device, int number) {
        Dispatcher dispatcher = device.dispatcher();
        PolicyStatus scheduler = dispatcher.policies().scheduler();
        PolicyStatus shaper = dispatcher.policies().shaper();
        PolicyStatus model = dispatcher.policies().model();
        PolicyStatus filler = dispatcher.policies().filler();
        String flushFault = dispatcher.flushes().faulted()
                ? "a flush failed, so writes may be lost; flushes fail until 'blkmimic clear-fault'"
                : null;
        FullStorage room = dispatcher.fullStorage();
        String full = room.isFull()
                ? "the storage is full; writes that need room " + (room.isWaiting() ? "wait" : "fail")
                        + " until it is made"
                : null;
        return object(
                "device",
                device.source(),
                "device_number",
                number,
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
                "layout",
                device.layout().map(served -> served.stack().spec().toString()).orElse(null),
                "write_back",
                WriteBack.of(dispatcher).map(WriteBack::figures).orElse(null),
                "faults",
                Stream.concat(
                                device.watches().stream().flatMap(watch -> watch.faults().stream()),
                                Stream.of(
                                        flushFault,
                                        full,
                                        dispatcher.device().trouble().orElse(null),
                                        scheduler.fault(),
                                        shaper.fault(),
                                        model.fault(),
                                        filler.fault()))
                        .filter(Objects::nonNull)
                        .toList(),
                "full",
                room.isFull(),
                "full_refusals",
                room.refusals(),
                "storage",
                of(dispatcher.counters().traffic()),
                "device_busy_s",
                dispatcher.counters().busyNanos() / 1e9,
                "learned",
                object(
                        "scheduler",
                        scheduler.figures(),
                        "shaper",
                        shaper.figures(),
                        "model",
                        model.figures(),
                        "filler",
                        filler.figures(),
                        "layout",
                        device.layout().map(served -> served.stack().figures()).orElse(Map.of())));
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
