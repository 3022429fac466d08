package dev.blkmimic.spi.shape;

import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Provider;

/** Offers a write shaper under a name. */
public interface ShaperProvider extends Provider {
    /** Creates the shaper of one device. */
    WriteShaper create(PolicyContext context);
}
