package dev.blkmimic.backend.policy;

import java.util.Locale;

/** What a policy does for its device. */
public enum PolicyRole {
    SCHEDULER,
    SHAPER,
    FILLER,
    MODEL;

    /** The word that users see. */
    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
