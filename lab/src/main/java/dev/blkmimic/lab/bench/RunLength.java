package dev.blkmimic.lab.bench;

import dev.blkmimic.spi.option.SettingException;

/**
 * How long a run is.
 *
 * @param warmup how many requests are answered before measuring starts
 * @param requests how many are measured, at most
 * @param nanos how long they are measured for, at most
 */
public record RunLength(long warmup, long requests, long nanos) {
    public static final long UNLIMITED = Long.MAX_VALUE;

    public RunLength {
        if (warmup < 0 || requests < 1 || nanos < 1) {
            throw new SettingException("--warmup must be 0 or more, and --requests and --time more than 0");
        }
    }
}
