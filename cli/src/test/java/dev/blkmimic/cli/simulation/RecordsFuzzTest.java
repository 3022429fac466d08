package dev.blkmimic.cli.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * The input is a byte that chooses one of the records that policies store, and then its content, which reaches them as
 * if its checksum were right. They must use it or learn afresh, and not fail. The input is read as a record's file too.
 */
class RecordsFuzzTest implements FuzzTarget {
    private static final List<String> SCHEDULERS = List.of("satf", "smtf,probe=on,reach=1M", "auto");

    private final Scratch scratch = new Scratch();
    private final Extensions extensions = Extensions.of(Setup.PLUGINS.toArray(Provider[]::new));
    private final Map<String, byte[]> learned = new TreeMap<>();

    RecordsFuzzTest() throws IOException {
        SCHEDULERS.forEach(scheduler -> serve(scheduler, 1500, new Records(Map.of(), learned)));
        long sizeBytes =
                Simulations.open("base", new VirtualTime(), 1, false).info().sizeBytes();
        learned.put(
                "stripe",
                ByteBuffer.allocate(56)
                        .putLong(sizeBytes)
                        .putLong(0)
                        .putLong(48 << 10)
                        .putLong(4096)
                        .putLong(0)
                        .putDouble(0.99)
                        .putDouble(2)
                        .array());
    }

    @Test
    void noStoredRecordMakesAPolicyFail() throws Exception {
        assertThat(learned).containsKeys("angle-model", "distance-table");
        quickPass(400);
    }

    @Override
    public List<byte[]> samples() throws IOException {
        List<byte[]> samples = new ArrayList<>();
        for (byte[] content : learned.values()) {
            samples.add(ByteBuffer.allocate(1 + content.length)
                    .put((byte) samples.size())
                    .put(content)
                    .array());
        }
        RecordFile.write(scratch.resolve("record"), 1, new byte[] {1, 2, 3});
        samples.add(Files.readAllBytes(scratch.resolve("record")));
        return samples;
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        if (input.length == 0 || input[0] == 'B') {
            return RecordFile.read(Files.write(scratch.resolve("record"), input), 1)
                    .isPresent();
        }
        String name = List.copyOf(learned.keySet()).get(Math.floorMod(input[0], learned.size()));
        Records records = new Records(Map.of(name, Arrays.copyOfRange(input, 1, input.length)), new HashMap<>());
        serve(
                SCHEDULERS.get(
                        name.equals("angle-model")
                                ? 0
                                : name.equals("distance-table") || name.startsWith("probe") ? 1 : 2),
                24,
                records);
        return true;
    }

    @AfterEach
    @Override
    public void close() {
        scratch.close();
    }

    private void serve(String scheduler, int requests, Store store) {
        VirtualTime time = new VirtualTime();
        Device device = Simulations.open("base", time, 1, false);
        Dispatcher engine = new Dispatcher(
                device, time, EngineSettings.DEFAULT.withoutData(), new PolicySources(extensions, store, 1));
        Disk disk = engine.addDisk("disk", false);
        engine.policies().deviceModel();
        engine.policies().useScheduler(Spec.parse(scheduler));
        engine.policies().useShaper(Spec.parse("raid-mimic"));
        time.add(engine);
        Random random = new Random(1);
        for (int sent = 0; sent < requests; sent++) {
            GuestRequest request = new GuestRequest() {
                @Override
                public void complete(Result result) {
                    assertEquals(Result.OK, result);
                }
            };
            request.prepare(random.nextBoolean() ? Op.READ : Op.WRITE, random.nextInt(1 << 16) * 4096L, 4096);
            assertTrue(disk.offer(request) && time.runUntil(() -> disk.inFlight() < 8));
        }
        assertTrue(time.runUntil(() -> disk.inFlight() == 0));
        engine.policies().save();
        Stream.of(
                        engine.policies().scheduler(),
                        engine.policies().shaper(),
                        engine.policies().model())
                .forEach(status -> assertNull(status.fault()));
    }

    private record Records(Map<String, byte[]> given, Map<String, byte[]> saved) implements Store {
        @Override
        public Optional<ByteBuffer> load(String name, int version) {
            return Optional.ofNullable(given.get(name)).map(ByteBuffer::wrap);
        }

        @Override
        public void save(String name, int version, byte[] content) {
            saved.put(name, content);
        }
    }
}
