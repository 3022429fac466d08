package dev.blkmimic.spi;

/** The interface that a plugin is built against. */
public final class Spi {
    /**
     * The version of the SPI. A plugin names the one that it was built against as {@code Plugin-Requires} in its
     * manifest, and loads under that and every later one, since the SPI only grows.
     */
    public static final String VERSION = "0.2.0";

    private Spi() {}
}
