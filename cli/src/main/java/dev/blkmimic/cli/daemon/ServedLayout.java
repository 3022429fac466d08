package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.layout.RawGuard;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.cli.config.DevicePlan;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.cli.config.Sources;
import dev.blkmimic.cli.layout.LayoutSite;
import dev.blkmimic.spi.Store;
import java.io.IOException;

/**
 * A layout in service.
 *
 * @param site what opened it
 * @param stack the device that it presents
 */
record ServedLayout(LayoutSite site, Stack stack) {
    static ServedLayout open(
            DevicePlan plan, StateFolder state, Extensions extensions, LoopCalls calls, LayoutSite.Opener members)
            throws IOException {
        LayoutSite site = new LayoutSite(calls.loop().clock(), calls::drive, members, state.path(), extensions);
        try {
            return new ServedLayout(
                    site, site.stack(plan.settings().find(Keys.LAYOUT), plan.members(), plan.fileOptions()));
        } catch (IOException | RuntimeException e) {
            site.close();
            throw e;
        }
    }

    /** Refuses a device without a layout that turns out to have one, and watches what its guests write. */
    static void guardRaw(DevicePlan plan, Dispatcher dispatcher, Store store, LoopCalls calls) throws IOException {
        if (!Sources.isSimulated(plan.source())) {
            RawGuard guard = new RawGuard(store);
            if (!plan.settings().has(Keys.FORMAT)) {
                guard.requireRaw(new Storage(plan.source(), dispatcher.device(), calls::drive));
            }
            dispatcher.observe(guard);
        }
    }
}
