package dev.blkmimic.spi.background;

import dev.blkmimic.spi.Provider;

/** Offers a filler under a name. */
public interface FillerProvider extends Provider {
    /** The name of the filler that is used unless another is asked for. */
    String DEFAULT = "freeblock";

    /** Creates the filler of one device. */
    Filler create(FillerContext context);
}
