package dev.blkmimic.spi;

/**
 * What schedulers, write shapers, fillers and device models have in common. One instance serves one device, and every
 * call comes on that device's thread: a policy needs no locks, and must not block.
 *
 * <p>A policy that throws is taken out of service and reported. Guests notice nothing.
 */
public interface Policy {
    /** A request of any kind has gone to the device, whoever chose it. */
    default void dispatched(Request request) {}

    /** The device has finished a request of any kind. */
    default void completed(Request request) {}

    /**
     * When to be consulted again although no request arrives or completes, or {@link Clock#NEVER}. The engine asks
     * this after each round of decisions.
     */
    default long wakeNanos() {
        return Clock.NEVER;
    }

    /** Publishes what it has learned, for {@code status} and for reports. */
    default void report(Figures figures) {}

    /** Writes what it has learned to its {@link Store}. Called about once a minute under load, and at shutdown. */
    default void save() {}
}
