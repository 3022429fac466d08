package dev.blkmimic.backend.text;

import dev.blkmimic.backend.linux.Shortages;

/** Words for what a plugin has thrown. */
public final class Failures {
    private Failures() {}

    /** One line. The exception is the plugin's code too, so describing it may throw. */
    public static String describe(Throwable cause) {
        try {
            if (cause instanceof OutOfMemoryError) {
                return Shortages.describe(cause);
            }
            StackTraceElement[] trace = cause.getStackTrace();
            return Text.oneLine(trace.length == 0 ? cause.toString() : cause + " at " + trace[0]);
        } catch (Throwable e) {
            return cause.getClass().getName();
        }
    }
}
