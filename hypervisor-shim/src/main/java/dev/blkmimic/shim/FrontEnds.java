package dev.blkmimic.shim;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.util.Arrays;

/**
 * The front ends of one event loop. Their input runs just before the dispatchers and their output just after, so that
 * one round can take a request from the guest to the device and back.
 */
public final class FrontEnds implements AutoCloseable {
    private FrontEnd[] all = {};

    public void add(FrontEnd frontEnd) {
        all = Arrays.copyOf(all, all.length + 1);
        all[all.length - 1] = frontEnd;
    }

    /** Closes a front end and forgets it. */
    public void remove(FrontEnd frontEnd) {
        all = Arrays.stream(all).filter(other -> other != frontEnd).toArray(FrontEnd[]::new);
        frontEnd.close();
    }

    /** The duty cycle that reads requests. */
    public DutyCycle input() {
        return new DutyCycle() {
            @Override
            public int poll(long nowNanos) {
                int work = 0;
                for (FrontEnd frontEnd : all) {
                    work += frontEnd.receive(nowNanos);
                }
                return work;
            }

            @Override
            public long wakeNanos() {
                long wakeNanos = Clock.NEVER;
                for (FrontEnd frontEnd : all) {
                    wakeNanos = Math.min(wakeNanos, frontEnd.prepareToSleep());
                }
                return wakeNanos;
            }
        };
    }

    /** The duty cycle that sends answers. */
    public DutyCycle output() {
        return nowNanos -> {
            int work = 0;
            for (FrontEnd frontEnd : all) {
                work += frontEnd.send();
            }
            return work;
        };
    }

    public int connections() {
        return Arrays.stream(all).mapToInt(FrontEnd::connections).sum();
    }

    public int connections(Disk disk) {
        return Arrays.stream(all)
                .mapToInt(frontEnd -> frontEnd.connections(disk))
                .sum();
    }

    /** See {@link FrontEnd#add}. */
    public void announce(Disk disk) {
        Arrays.stream(all).forEach(frontEnd -> frontEnd.add(disk));
    }

    /** See {@link FrontEnd#resized}. */
    public void resized(Disk disk) {
        Arrays.stream(all).forEach(frontEnd -> frontEnd.resized(disk));
    }

    /** See {@link FrontEnd#stop(Disk)}. */
    public void stop(Disk disk) {
        Arrays.stream(all).forEach(frontEnd -> frontEnd.stop(disk));
    }

    /** See {@link FrontEnd#stop()}. */
    public void stop() {
        Arrays.stream(all).forEach(FrontEnd::stop);
    }

    @Override
    public void close() {
        Arrays.stream(all).forEach(FrontEnd::close);
    }
}
