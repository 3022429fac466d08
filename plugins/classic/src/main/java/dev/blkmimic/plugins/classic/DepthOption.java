package dev.blkmimic.plugins.classic;

import dev.blkmimic.spi.option.Option;

/** The option that every classic scheduler has. */
final class DepthOption {
    static final int MAX = 1024;

    /** For schedulers that order requests themselves: any more at the device are out of their hands. */
    static final Option<Integer> ONE = option(1);

    private DepthOption() {}

    static Option<Integer> option(int byDefault) {
        return Option.integer("depth", byDefault, 1, MAX, "requests at the device at once");
    }
}
