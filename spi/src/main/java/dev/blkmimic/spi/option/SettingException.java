package dev.blkmimic.spi.option;

/** A user's setting is wrong. The message is one line that names the cause and the cure. */
public final class SettingException extends IllegalArgumentException {
    /** Creates one with the line to show. */
    public SettingException(String message) {
        super(message);
    }
}
