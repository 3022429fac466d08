package dev.blkmimic.plugins.logskip;

import dev.blkmimic.lab.powercut.PowerCuts;
import dev.blkmimic.testkit.LayoutContract;

class ContractTest extends LayoutContract {
    @Override
    protected PowerCuts rig() {
        return PowerCuts.of(new LogSkip(), "log-skip,size=256K,log=256K", 1, 576 << 10);
    }
}
