package dev.blkmimic.lab.sim;

import dev.blkmimic.spi.option.SettingException;

/**
 * One value as a user gave it.
 *
 * @param text the value
 * @param origin where it stands, for errors: a file and line, or the device's name
 */
record Setting(String text, String origin) {
    /** The error that blames this setting. */
    SettingException wrong(String key, String why) {
        return new SettingException(origin + ", option " + key + ": " + why);
    }
}
