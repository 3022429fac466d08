package dev.blkmimic.spi.option;

/** A user's settings, which the host has checked against the options that an extension declares. */
public interface Options {
    /** The value that the user set, or the default. It is parsed on each call, so keep it. */
    <T> T get(Option<T> option);

    /** Whether the user set it. */
    boolean isSet(Option<?> option);
}
