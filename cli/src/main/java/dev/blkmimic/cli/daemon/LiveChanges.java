package dev.blkmimic.cli.daemon;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.blkmimic.backend.file.ImageSizes;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.safety.JournalChoice;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.cli.config.Changes;
import dev.blkmimic.cli.config.DevicePlan;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The commands that change what a daemon serves. They run on control threads, one at a time. */
final class LiveChanges {
    private static final Logger LOG = LoggerFactory.getLogger(LiveChanges.class);
    private static final int PATIENCE_SECONDS = 30;

    /** Returns the line to show. */
    private interface Change {
        String make(Map<String, String> arguments) throws IOException;
    }

    private final ReentrantLock turn = new ReentrantLock(true);
    private final Inventory inventory;
    private final LoopCalls calls;
    private final Ledger ledger;
    private final PluginChanges plugins;
    private final Map<String, Change> changes;
    private volatile boolean open;
    private volatile String underWay = "";

    LiveChanges(
            Deployment deployment,
            Inventory inventory,
            LoopCalls calls,
            PluginHost host,
            Greeting greeting,
            Supplier<DeviceStarter> starter) {
        this.inventory = inventory;
        this.calls = calls;
        ledger = new Ledger(deployment.changesFile(), deployment.changes());
        plugins = new PluginChanges(inventory, calls, ledger, host, deployment.pluginCopies());
        DiskChanges disks = new DiskChanges(inventory, calls, ledger, starter, host.extensions());
        MemberChanges members = new MemberChanges(inventory, calls, ledger);
        changes = Map.of(
                "member-fail",
                given -> members.fail(text(given, "disk"), text(given, "device")),
                "member-replace",
                given -> members.replace(
                        text(given, "disk"), text(given, "device"), Boolean.parseBoolean(text(given, "force"))),
                "disk-add",
                given -> {
                    Inventory.Entry added = disks.add(
                            new ObjectMapper().readValue(text(given, "plan"), DevicePlan.class), consent(given));
                    long askedBytes = added.device().plan().fileOptions().sizeBytes();
                    return calls.call(() -> greeting.line(added)
                            + ImageSizes.roundingNotice(askedBytes, added.disk().sizeBytes())
                                    .filter(notice -> askedBytes > 0)
                                    .map(notice -> " (" + notice + ")")
                                    .orElse(""));
                },
                "disk-retry",
                given -> {
                    List<Inventory.Entry> served = disks.retry(text(given, "disk"), consent(given));
                    return calls.call(() -> served.stream().map(greeting::line).collect(Collectors.joining("; ")));
                },
                "disk-grow",
                given -> disks.grow(text(given, "disk"), Units.parseSize(text(given, "size"))),
                "disk-remove",
                given -> disks.remove(text(given, "disk"), Boolean.parseBoolean(text(given, "force"))),
                "scheduler",
                given -> useScheduler(text(given, "disk"), Spec.parse(text(given, "scheduler"))),
                "plugin-load",
                given -> plugins.load(Path.of(text(given, "jar"))),
                "plugin-unload",
                given -> plugins.unload(text(given, "id")));
    }

    /** Starts taking changes, and stores the earlier ones as they stand against today's configuration. */
    void open() throws IOException {
        Changes earlier = ledger.changes();
        if (!earlier.equals(Changes.none(earlier.configured()))) {
            LOG.info("changes that were made while it last ran still hold; --forget-changes drops them");
        }
        ledger.keep(earlier);
        plugins.removeUnusedCopies();
        open = true;
    }

    void close() {
        open = false;
    }

    /** Whether a change is being made. It may still need the loop. */
    boolean isBusy() {
        return turn.isLocked();
    }

    boolean has(String command) {
        return changes.containsKey(command);
    }

    Map<String, Object> run(String command, Map<String, String> arguments) throws IOException {
        try {
            if (!turn.tryLock(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
                throw new IOException("an earlier change has not finished (" + underWay + "); try again later");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("the daemon is stopping", e);
        }
        try {
            if (!open) {
                throw new IOException("the daemon is starting or stopping; try again later");
            }
            underWay = (command + " " + text(arguments, "jar") + text(arguments, "disk")).strip();
            String message = requireNonNull(changes.get(command)).make(arguments);
            LOG.info("{}", Text.oneLine(message));
            return Map.of("message", message);
        } finally {
            turn.unlock();
            calls.loop().execute(() -> {}); // A stop may be waiting for this change.
        }
    }

    private String useScheduler(String disk, Spec scheduler) throws IOException {
        String source = calls.call(() -> {
            ServedDevice device = inventory.find(disk).device();
            device.adopt(device.plan().with(Keys.SCHEDULER, scheduler));
            return device.source();
        });
        ledger.keep(calls.call(inventory::plans));
        return "The scheduler of " + source + " is " + scheduler + ".";
    }

    private static Consent consent(Map<String, String> arguments) {
        return new Consent(
                Boolean.parseBoolean(text(arguments, "recreate")),
                JournalChoice.valueOf(arguments.getOrDefault("journal", JournalChoice.ASK.name())));
    }

    private static String text(Map<String, String> arguments, String name) {
        return arguments.getOrDefault(name, "");
    }
}
