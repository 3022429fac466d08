package dev.blkmimic.plugins.srarray;

import dev.blkmimic.lab.powercut.PowerCuts;
import dev.blkmimic.testkit.LayoutContract;

class ContractTest extends LayoutContract {
    @Override
    protected PowerCuts rig() {
        return PowerCuts.of(
                        new SrArray(),
                        "sr-array,size=144K,chunk=12K,strides=20K/8K,settle=20ms,shape=1x2x2",
                        4,
                        256 << 10)
                .withFailingMembers();
    }
}
