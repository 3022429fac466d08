package dev.blkmimic.server.device;

import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.MemberSlots;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.server.storage.ServedLayout;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Takes a layout's members out of service, and puts new ones in. It blocks, so it is for the conductor. */
public final class LayoutMembers {
    private final ServedDevice device;
    private final ServedLayout layout;

    public LayoutMembers(ServedDevice device) {
        this.device = device;
        layout = device.engine()
                .storage
                .layout()
                .orElseThrow(() -> new SettingException(device.source() + " has no layout, and so no members"));
    }

    public String fail(String source) throws IOException {
        device.run(() -> layout.stack().memberSlots().dismiss(source));
        return source + " is no longer used; 'blkmimic member replace' gives its place to another.";
    }

    public String replace(String source, boolean force) throws IOException {
        MemberSlots.Place place = device.call(layout.stack().memberSlots()::vacate);
        FileOptions usual = device.plan().fileOptions();
        boolean create = Sources.scheme(source).isEmpty() && !Files.exists(Path.of(source));
        Storage storage = layout.site()
                .open(
                        source,
                        new FileOptions(false, usual.direct(), usual.uring(), true, create ? place.minBytes() : 0));
        try {
            Layouts.initializeMember(storage, place, force);
            device.run(() -> layout.stack().memberSlots().adopt(place.label().slot(), storage));
        } catch (IOException | RuntimeException e) {
            device.run(storage.device()::close);
            throw e;
        }
        device.setPlan(device.plan().withMember(source));
        return source + " is member " + (place.label().slot() + 1)
                + ", and is being rebuilt; 'blkmimic status' shows how far.";
    }
}
