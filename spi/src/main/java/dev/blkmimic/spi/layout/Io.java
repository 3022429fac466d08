package dev.blkmimic.spi.layout;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import java.util.function.Consumer;

/** A command for one use, which ends in a callback. */
public final class Io extends Command {
    private final Consumer<Result> done;

    /** Creates one with no flags and an empty payload. */
    public Io(Op op, long offset, long length, Consumer<Result> done) {
        this.done = done;
        prepare(op, offset, length);
    }

    /**
     * A part of another command, with its flags and its share of the payload.
     *
     * @param from how far into {@code whole} the part starts
     * @param offset where the part goes
     */
    public static Io part(Command whole, long from, long length, long offset, Consumer<Result> done) {
        Io part = new Io(whole.op(), offset, length, done);
        part.setFua(whole.fua());
        part.setKeepAllocated(whole.keepAllocated());
        if (whole.op().movesData()) {
            part.payload().add(whole.payload(), (int) from, (int) length);
        }
        return part;
    }

    @Override
    public void complete(Result result) {
        done.accept(result);
    }
}
