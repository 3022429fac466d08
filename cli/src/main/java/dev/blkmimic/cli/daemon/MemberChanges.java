package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Roster;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.cli.config.Sources;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Takes a layout's members out of service, and puts new ones in. It runs on a control thread. */
record MemberChanges(Inventory inventory, LoopCalls calls, Ledger ledger) {
    String fail(String disk, String source) throws IOException {
        calls.run(() -> layoutOf(inventory.find(disk).device()).stack().roster().dismiss(source));
        return source + " is no longer used; 'blkmimic member replace' gives its place to another.";
    }

    String replace(String disk, String source, boolean force) throws IOException {
        ServedDevice device = calls.call(() -> inventory.find(disk).device());
        ServedLayout layout = layoutOf(device);
        Roster.Place place = calls.call(layout.stack().roster()::vacate);
        FileOptions usual = device.plan().fileOptions();
        boolean create = Sources.scheme(source).isEmpty() && !Files.exists(Path.of(source));
        Storage storage = layout.site()
                .open(
                        source,
                        new FileOptions(false, usual.direct(), usual.uring(), true, create ? place.minBytes() : 0));
        try {
            Layouts.enlist(storage, place, force);
            calls.run(() -> layout.stack().roster().adopt(place.label().slot(), storage));
        } catch (IOException | RuntimeException e) {
            calls.run(storage.device()::close);
            throw e;
        }
        calls.run(() -> device.adopt(device.plan().withMember(source)));
        ledger.keep(calls.call(inventory::plans));
        return source + " is member " + (place.label().slot() + 1)
                + ", and is being rebuilt; 'blkmimic status' shows how far.";
    }

    private static ServedLayout layoutOf(ServedDevice device) {
        return device.layout()
                .orElseThrow(() -> new SettingException(device.source() + " has no layout, and so no members"));
    }
}
