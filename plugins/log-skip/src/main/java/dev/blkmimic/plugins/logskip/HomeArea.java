package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.Join;
import dev.blkmimic.spi.layout.Member;
import java.util.function.Consumer;

/**
 * The blocks' permanent places, outside the log. It tracks whether they need a flush, and whether an access to them has
 * moved the head away from the log.
 */
final class HomeArea {
    private final LogGeometry geometry;
    private long changes;
    private long flushed;
    private long ended;
    private int inFlight;

    HomeArea(LogGeometry geometry) {
        this.geometry = geometry;
    }

    boolean isIdle() {
        return inFlight == 0;
    }

    /** How many commands have ended. */
    long ended() {
        return ended;
    }

    /** Carries out the part of a command that lies between two bytes of the disk. */
    void send(Command command, long start, long end, Consumer<Result> done) {
        Join join = new Join(done);
        long cut = Math.max(start, Math.min(end, Member.HEADER_BYTES));
        for (long[] range : new long[][] {{start, cut}, {cut, end}}) {
            if (range[0] < range[1]) {
                Consumer<Result> branch = track(join.branch(), command.op().modifies() && !command.fua());
                geometry.home()
                        .submit(Io.part(
                                command,
                                range[0] - command.offset(),
                                range[1] - range[0],
                                geometry.homeOf(range[0]),
                                branch));
            }
        }
        join.seal();
    }

    /** Describes the start of a command's range, up to a byte. */
    void describe(Command query, long end, Consumer<Result> done) {
        long limit = query.offset() < Member.HEADER_BYTES ? Math.min(end, Member.HEADER_BYTES) : end;
        Command own = new Command() {
            @Override
            public void complete(Result result) {
                query.extents().copyFrom(extents());
                done.accept(result);
            }
        };
        own.prepare(Op.EXTENTS, geometry.homeOf(query.offset()), limit - query.offset());
        geometry.home().submit(own);
    }

    void flush(Consumer<Result> done) {
        long covered = changes;
        if (covered == flushed) {
            done.accept(Result.OK);
            return;
        }
        geometry.home()
                .flush(track(
                        result -> {
                            flushed = result == Result.OK ? Math.max(flushed, covered) : flushed;
                            done.accept(result);
                        },
                        false));
    }

    private Consumer<Result> track(Consumer<Result> done, boolean needsFlush) {
        inFlight++;
        return result -> {
            inFlight--;
            ended++;
            changes += needsFlush ? 1 : 0;
            done.accept(result);
        };
    }
}
