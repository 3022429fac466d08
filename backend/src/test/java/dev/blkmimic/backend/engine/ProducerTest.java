package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Await;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The threads here sleep whenever they may, and only a wake-up ends that. So a lost one fails the test. */
class ProducerTest {
    private static final int PRODUCERS = 4;

    private final Dispatcher engine = InstantDevice.engine();
    private final Disk disk = engine.addDisk("disk", false);
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Semaphore deviceSignal = new Semaphore(0);
    private final AtomicBoolean stopping = new AtomicBoolean();

    @AfterEach
    void endThreads() {
        threads.shutdownNow();
    }

    /** At the larger depth, the producers want more places than the disk has. */
    @ParameterizedTest
    @ValueSource(ints = {1, 3000})
    void racingProducersGetEachRequestBackOnceAndKeepTheirOrder(int depth) throws Exception {
        Map<Client, Integer> admitted = new HashMap<>();
        engine.observe(new EngineObserver() {
            @Override
            public void admitted(Disk to, GuestRequest request, long nowNanos) {
                Client.Write write = (Client.Write) request;
                assertThat(write.number).isEqualTo(admitted.merge(write.client(), 1, Integer::sum));
            }
        });
        Future<?> device = startDevice();

        List<Future<Client>> clients = Stream.generate(() -> threads.submit(() -> {
                    Client client = new Client(depth);
                    client.runUntil(() -> client.sent == 10_000);
                    return client;
                }))
                .limit(PRODUCERS)
                .toList();

        for (Future<Client> client : clients) {
            assertThat(client.get().results).hasSize(10_000).containsOnly(Result.OK);
        }
        stopDevice(device);
        assertThat(disk.inFlight()).isZero();
        assertThat(disk.modificationsOffered()).isEqualTo(PRODUCERS * 10_000);
    }

    @Test
    void anEngineThatStopsUnderProducersAnswersEveryRequest() throws Exception {
        Future<?> device = startDevice();
        List<Future<Client>> clients = Stream.generate(() -> threads.submit(() -> {
                    Client client = new Client(2000);
                    client.runUntil(() -> client.failed);
                    return client;
                }))
                .limit(PRODUCERS)
                .toList();
        Await.until("some load", () -> disk.modificationsOffered() > 10_000);

        stopDevice(device);

        long served = 0;
        for (Future<Client> each : clients) {
            Client client = each.get();
            assertThat(client.results).hasSize(client.sent).contains(Result.IO_ERROR);
            served += client.results.stream().filter(Result.OK::equals).count();
        }
        assertThat(served).isEqualTo(disk.counters().answered());
    }

    @Test
    void aClosedDiskServesWhatItHasTakenAndFailsTheRest() {
        Client client = new Client(3);
        Client.Write last = client.new Write();
        last.prepare(Op.FLUSH, 0, 0);
        client.offerNext();
        disk.close();

        client.offerNext();
        assertThat(disk.offer(client.new Write())).isTrue();
        assertThat(disk.offerLastFlush(last)).isTrue();
        assertThat(client.results).isEmpty();
        engine.poll(0);
        assertThat(client.results).containsExactly(Result.IO_ERROR, Result.OK);
        client.producer.poll();

        assertThat(client.results).containsExactly(Result.IO_ERROR, Result.OK, Result.IO_ERROR, Result.OK);
    }

    @Test
    void aRequestOnTheDevicesThreadDoesNotOvertakeOneOnTheRing() {
        List<GuestRequest> admitted = new ArrayList<>();
        engine.observe(new EngineObserver() {
            @Override
            public void admitted(Disk to, GuestRequest request, long nowNanos) {
                admitted.add(request);
            }
        });
        Client client = new Client(0);
        Client.Write foreign = client.new Write();
        Client.Write own = client.new Write();

        client.producer.offer(disk, foreign);
        disk.offer(own);
        engine.poll(0);

        assertThat(admitted).containsExactly(foreign, own);
    }

    @Test
    void onlyAThreadThatMaySleepIsWokenAndOnlyOnce() {
        AtomicInteger deviceWakes = new AtomicInteger();
        engine.setWaker(deviceWakes::incrementAndGet);
        Client client = new Client(4);
        client.offerNext();
        engine.poll(0);
        assertThat(client.producer.prepareToSleep()).isFalse();
        client.producer.poll();
        assertThat(deviceWakes).hasValue(0);
        assertThat(client.signal.availablePermits()).isZero();

        engine.wakeNanos();
        client.offerNext();
        client.offerNext();
        assertThat(client.producer.prepareToSleep()).isTrue();
        engine.poll(0);

        assertThat(deviceWakes).hasValue(1);
        assertThat(client.signal.availablePermits()).isOne();
    }

    private Future<?> startDevice() {
        engine.setWaker(deviceSignal::release);
        return threads.submit(() -> {
            while (!stopping.get()) {
                if (engine.poll(0) == 0 && engine.wakeNanos() == Clock.NEVER) {
                    sleep(deviceSignal);
                }
            }
            disk.close();
            while (!engine.isIdle()) {
                engine.poll(0);
            }
            engine.detach();
            return null;
        });
    }

    private void stopDevice(Future<?> device) throws Exception {
        stopping.set(true);
        deviceSignal.release();
        device.get();
    }

    private static void sleep(Semaphore signal) throws InterruptedException {
        assertThat(signal.tryAcquire(2, TimeUnit.MINUTES)).as("woken").isTrue();
    }

    private final class Client {
        final Semaphore signal = new Semaphore(0);
        final Producer producer = new Producer(signal::release);
        final List<Result> results = new ArrayList<>();
        final Thread owner = Thread.currentThread();
        final ArrayDeque<Write> free = new ArrayDeque<>();
        int sent;
        boolean failed;

        Client(int depth) {
            IntStream.range(0, depth).forEach(i -> free.add(new Write()));
        }

        boolean offerNext() {
            Write write = free.getFirst();
            write.number = sent + 1;
            write.prepare(Op.WRITE, sent % 8192 * 8192L, 4096);
            boolean taken = producer.offer(disk, write);
            if (taken) {
                free.removeFirst();
                sent++;
            }
            return taken;
        }

        void runUntil(BooleanSupplier sentAll) throws InterruptedException {
            while (!sentAll.getAsBoolean() || producer.inFlight() > 0) {
                boolean offered = !sentAll.getAsBoolean() && !free.isEmpty() && offerNext();
                if (!offered && producer.poll() == 0 && producer.prepareToSleep()) {
                    sleep(signal);
                }
            }
        }

        final class Write extends GuestRequest {
            int number;

            Write() {
                prepare(Op.WRITE, 0, 4096);
            }

            Client client() {
                return Client.this;
            }

            @Override
            public void complete(Result result) {
                assertThat(Thread.currentThread()).isSameAs(owner);
                results.add(result);
                failed |= result != Result.OK;
                free.addLast(this);
            }
        }
    }
}
