package dev.blkmimic.server.storage;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.option.SettingException;

/** Provides the devices that users name as {@code sim:…}. The server itself has none. */
public interface Simulator {
    /** Refuses them. */
    Simulator NONE = (spec, clock) -> {
        throw new SettingException("there are no simulated devices here; name an image, a block device or an NBD URI");
    };

    /** Opens a device in real time, with its data in memory. {@code spec} is what follows {@code sim:}. */
    Device open(String spec, Clock clock);

    /** A source that differs from those of a layout's other members, although the user wrote them alike. */
    default String asMember(String source, int slot) {
        return source;
    }
}
