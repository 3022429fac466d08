package dev.blkmimic.spi;

/** Takes the figures that a policy publishes. Names are in {@code snake_case} and end with their unit. */
public interface Figures {
    /** Publishes a count. */
    void put(String name, long value);

    /** Publishes a measurement. */
    void put(String name, double value);

    /** Publishes a state or a short message. */
    void put(String name, String value);

    /** Publishes a line for reports to draw. {@code status} leaves it out. */
    default void plot(Plot plot) {}
}
