package dev.blkmimic.spi.layout;

import dev.blkmimic.spi.Provider;
import java.io.IOException;
import java.util.Map;

/**
 * Offers a layout under a name. The host labels the members, finds them again in any order, and keeps the settings
 * that {@link #format} fixed. Unlike a scheduler, a layout handles guests' data and answers for its safety.
 */
public interface LayoutProvider extends Provider {
    /** The version of what it stores. The host refuses members that were formatted with another. */
    int formatVersion();

    /**
     * Makes an empty layout on members that may hold anything. It checks its options before its first write.
     *
     * @return the options that can never change, with their values: 400 bytes of text at most
     * @throws dev.blkmimic.spi.option.SettingException if the options do not fit the members
     */
    Map<String, String> format(LayoutContext context) throws IOException;

    /**
     * Finds out what the members hold, after a crash too, without writing to them.
     *
     * @throws IOException if it cannot be served; the message is one line that names the cause and the cure
     */
    Layout open(LayoutContext context) throws IOException;
}
