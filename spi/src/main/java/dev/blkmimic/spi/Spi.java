package dev.blkmimic.spi;

/** The interface that a plugin is built against. */
public final class Spi {
    /**
     * The version of the SPI. A plugin names the one that it was built against as {@code Plugin-Requires} in its
     * manifest, and loads under that and every later one with the same first number that is not zero.
     */
    public static final String VERSION = "0.1.0";

    private Spi() {}
}
