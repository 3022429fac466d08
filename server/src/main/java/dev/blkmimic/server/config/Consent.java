package dev.blkmimic.server.config;

import dev.blkmimic.backend.safety.JournalChoice;

/**
 * What the operator allows for one opening of a device, which would otherwise be refused. It is never stored.
 *
 * @param recreate whether an image that was served before may be made anew, or padded with zeroes, if it is missing or
 *     has been cut short
 * @param journal what becomes of a write-back journal that may not belong on the device
 */
public record Consent(boolean recreate, JournalChoice journal) {
    public static final Consent NONE = new Consent(false, JournalChoice.ASK);
}
