package dev.blkmimic.plugins.freeblock;

import dev.blkmimic.plugins.diskmimic.table.ProbedTimes;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.option.SettingException;

/** The published rule: a block goes between two requests if the table says that the detour is no slower (§4.3). */
final class TableRule implements GapRule {
    private static final int BYTES = 4096;
    private static final int CANDIDATES_EACH_WAY = 256;

    private final ProbedTimes table;
    private final DeviceModel model;

    TableRule(ProbedTimes table, DeviceModel model) {
        if (Double.isNaN(table.nanos(0))) {
            throw new SettingException(
                    "freeblock,rule=table needs a table; run 'blkmimic model probe' on the device first");
        }
        this.table = table;
        this.model = model;
    }

    @Override
    public boolean fill(Request next, Opening opening, double price) {
        long head = model.headOffset();
        int block = opening.blockBytes();
        double extraNanos = model.transferNanos(Op.READ, head, block - BYTES);
        double bestNanos = table.nanos(next.offset() - head);
        long best = Opening.NONE;
        for (int up = 0; up < 2; up++) {
            long at = up == 1 ? opening.nextWanted(head) : opening.previousWanted(head);
            for (int tried = 0; tried < CANDIDATES_EACH_WAY && at != Opening.NONE; tried++) {
                double nanos = table.nanos(at - head) + extraNanos + table.nanos(next.offset() - at - block);
                // A distance beyond the table gives NaN, which passes no comparison.
                if (nanos <= bestNanos) {
                    best = at;
                    bestNanos = nanos;
                }
                at = up == 1 ? opening.nextWanted(at + block) : opening.previousWanted(at);
            }
        }
        if (best != Opening.NONE) {
            opening.read(best, block);
        }
        return best != Opening.NONE;
    }
}
