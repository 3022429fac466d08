package dev.blkmimic.plugins.loge;

import dev.blkmimic.lab.powercut.PowerCuts;
import dev.blkmimic.testkit.LayoutContract;

class ContractTest extends LayoutContract {
    @Override
    protected PowerCuts rig() {
        return PowerCuts.of(new Loge(), "loge,size=256K", 1, 704 << 10).withAtomicWrites();
    }
}
