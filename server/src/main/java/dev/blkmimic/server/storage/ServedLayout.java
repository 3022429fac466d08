package dev.blkmimic.server.storage;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.layout.RawGuard;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.spi.Store;
import java.io.IOException;

/**
 * A layout in service.
 *
 * @param site what opened it
 * @param stack the device that it presents
 */
public record ServedLayout(LayoutSite site, Stack stack) {
    /** Takes the site over. */
    static ServedLayout open(DevicePlan plan, LayoutSite site) throws IOException {
        try {
            return new ServedLayout(
                    site, site.stack(plan.settings().find(Keys.LAYOUT), plan.members(), plan.fileOptions()));
        } catch (IOException | RuntimeException e) {
            site.close();
            throw e;
        }
    }

    /** Refuses a device without a layout that turns out to have one, and watches what its guests write. */
    public static void guardRaw(DevicePlan plan, Dispatcher dispatcher, Store store, Waiter waiter) throws IOException {
        if (!Sources.isSimulated(plan.source())) {
            RawGuard guard = new RawGuard(store);
            if (!plan.settings().has(Keys.FORMAT)) {
                guard.requireRaw(new Storage(plan.source(), dispatcher.device(), waiter));
            }
            dispatcher.observe(guard);
        }
    }
}
