package dev.blkmimic.backend.writeback;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gives a device the writes that a process acknowledged from its buffer, and died before finishing. */
public final class Recovery {
    private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);

    /** Drives a duty cycle in whichever time the device keeps. */
    public interface Driver {
        /** Polls {@code cycle} until {@code done} holds, and says whether it came to. */
        boolean run(DutyCycle cycle, BooleanSupplier done);
    }

    /**
     * What a journal holds.
     *
     * @param writes how many acknowledged writes its device may lack
     * @param lastAliveMillis when its writer was last known to be alive, in milliseconds since 1970
     */
    public record Pending(int writes, long lastAliveMillis) {}

    private Recovery() {}

    /**
     * Writes and flushes what the journal in {@code folder} holds, if there is one, and removes it. Nothing else may be
     * using the device. After a failure the journal stays.
     */
    public static void replay(Device device, Path folder, Clock clock, Driver driver) throws IOException {
        Optional<Journal> rest = replayWhatFits(device, folder, clock, driver);
        if (rest.isPresent()) {
            rest.get().close();
            throw refusal(journalIn(folder));
        }
    }

    /** As {@link #replay}, but if the device refuses single writes, it returns the journal with only those left in it. */
    static Optional<Journal> replayWhatFits(Device device, Path folder, Clock clock, Driver driver) throws IOException {
        Path file = journalIn(folder);
        if (!Files.exists(file)) {
            return Optional.empty();
        }
        Journal journal = Journal.open(file);
        int[] slots = pendingSlots(journal);
        if (slots.length > 0 && !journal.isFromBoot(bootId())) {
            // Its pages reached the disk at different times, so it may hold writes that flushed ones have replaced.
            LOG.warn(
                    "the host has restarted, so unflushed writes in the write-back buffer are lost, as in a power cut");
        } else if (slots.length > 0) {
            if (!Arrays.stream(slots).allMatch(journal::isSound)) {
                throw Journal.damaged(file);
            }
            if (device.info().readOnly()) {
                throw new IOException("the write-back buffer " + file
                        + " holds writes that the device lacks; serve it once without --read-only");
            }
            List<Integer> written = write(journal, slots, device, clock, driver).orElseThrow(() -> refusal(file));
            LOG.info("recovered {} writes from the write-back buffer", written.size());
            if (written.size() < slots.length) {
                written.forEach(journal::clear);
                return Optional.of(journal);
            }
        }
        journal.delete();
        return Optional.empty();
    }

    private static IOException refusal(Path file) {
        return new IOException("the device refused the writes in the write-back buffer " + file
                + "; repair it and start again, or remove that file to give them up");
    }

    /** Whether a journal has been left in {@code folder}. */
    public static boolean isPending(Path folder) {
        return Files.exists(journalIn(folder));
    }

    /** What {@link #replay} would write, if anything. It fails if the journal is damaged. */
    public static Optional<Pending> inspect(Path folder) throws IOException {
        if (!Files.exists(journalIn(folder))) {
            return Optional.empty();
        }
        try (Journal journal = Journal.open(journalIn(folder))) {
            int writes = pendingSlots(journal).length;
            return writes == 0 || !journal.isFromBoot(bootId())
                    ? Optional.empty()
                    : Optional.of(new Pending(writes, journal.lastAliveMillis()));
        }
    }

    private static int[] pendingSlots(Journal journal) {
        return IntStream.range(0, Journal.SLOTS).filter(journal::isPending).toArray();
    }

    public static Path journalIn(Path folder) {
        return folder.resolve("write-back.journal");
    }

    static String bootId() throws IOException {
        return Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip();
    }

    /**
     * Returns the slots that are now durable, or nothing if the flush fails or a write lies beyond the device. It uses an
     * engine of its own, which joins neighbours. That is not closed, since that would close the device.
     */
    private static Optional<List<Integer>> write(
            Journal journal, int[] slots, Device device, Clock clock, Driver driver) {
        PolicySources none = new PolicySources(Extensions.of(), new MemoryStore(), 0);
        Dispatcher dispatcher = new Dispatcher(device, clock, EngineSettings.DEFAULT, none);
        Disk disk = dispatcher.addDisk("recovery", false);
        Map<Integer, Result> results = new HashMap<>();
        for (int slot : slots) {
            GuestRequest write = request(
                    Op.WRITE, journal.deviceOffset(slot), journal.length(slot), result -> results.put(slot, result));
            journal.lend(slot, write.payload());
            disk.offer(write);
        }
        // The heartbeat goes on, or a replay that is cut short would look like another program's writing.
        BooleanSupplier idle = () -> {
            journal.beat();
            return dispatcher.isIdle();
        };
        journal.beat();
        List<Result> flushed = new ArrayList<>();
        boolean durable = driver.run(dispatcher, idle)
                && !results.containsValue(Result.OUT_OF_RANGE)
                && disk.offer(request(Op.FLUSH, 0, 0, flushed::add))
                && driver.run(dispatcher, idle)
                && flushed.contains(Result.OK);
        return durable
                ? Optional.of(results.keySet().stream()
                        .filter(slot -> results.get(slot) == Result.OK)
                        .toList())
                : Optional.empty();
    }

    private static GuestRequest request(Op op, long offset, long length, Consumer<Result> done) {
        GuestRequest request = new GuestRequest() {
            @Override
            public void complete(Result result) {
                done.accept(result);
            }
        };
        request.prepare(op, offset, length);
        return request;
    }
}
