package dev.blkmimic.spi;

import dev.blkmimic.spi.option.Option;
import java.util.List;
import org.pf4j.ExtensionPoint;

/** A named extension with options. Implementations carry {@link org.pf4j.Extension} and hold no state. */
public interface Provider extends ExtensionPoint {
    /** The name that users type: lower-case letters, digits and hyphens. */
    String name();

    /** What it does, in one line. */
    String description();

    /** The options that may follow the name, as in {@code smtf,base=c-look}. */
    default List<Option<?>> options() {
        return List.of();
    }
}
