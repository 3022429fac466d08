package dev.blkmimic.lab.trace;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.lab.workload.RequestSource;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.Units;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One run through a trace. Requests leave in order, so holding one holds all that follow (Popovici 2007, §3.5). */
final class ReplaySource implements RequestSource {
    private static final long MAX_PAUSE_NANOS = 86_400_000_000_000L;

    /** Keeps a stretched trace far from the end of a clock. */
    private static final long MAX_DUE_NANOS = Long.MAX_VALUE / 4;

    private static final long NO_BLOCK = -1;

    private final Spool.Cursor cursor;
    private final VolumeMapping volumeMapping;
    private final Consumer<String> notices;
    private final double compression;
    private final boolean dependent;
    private final int depth;
    private final LongOpenHashSet unanswered = new LongOpenHashSet();
    private @Nullable Op op;
    private long offset;
    private long bytesLeft;
    private long stampNanos = -1;
    private long elapsedNanos;
    private long releasedNanos;
    private int outstanding;
    private boolean toldOfEmpty;
    private boolean toldOfPieces;

    ReplaySource(Spool.Cursor cursor, VolumeMapping volumeMapping, Options options, Consumer<String> notices) {
        this.cursor = cursor;
        this.volumeMapping = volumeMapping;
        this.notices = notices;
        compression = options.get(Replay.COMPRESS);
        dependent = options.get(Replay.DEPENDENT);
        depth = options.get(Replay.DEPTH);
        advance();
    }

    @Override
    public long dueNanos() {
        return isHeld()
                ? Clock.NEVER
                : Math.max(releasedNanos, Math.min(MAX_DUE_NANOS, (long) (elapsedNanos / compression)));
    }

    @Override
    public long next(Command request) {
        Op kind = Objects.requireNonNull(op);
        long length = kind.movesData() ? Math.min(bytesLeft, EngineSettings.MAX_PAYLOAD_BYTES) : bytesLeft;
        long block = block();
        request.prepare(kind, offset, length);
        if (block != NO_BLOCK) {
            unanswered.add(block);
        }
        outstanding++;
        offset += length;
        bytesLeft -= length;
        if (bytesLeft == 0) {
            advance();
        } else if (!toldOfPieces) {
            toldOfPieces = true;
            notices.accept("reads and writes over " + Units.formatSize(length) + " are sent in pieces");
        }
        return block;
    }

    @Override
    public boolean completed(long tag, long nowNanos) {
        if (isHeld()) {
            releasedNanos = nowNanos;
        }
        outstanding--;
        unanswered.remove(tag);
        return false;
    }

    private boolean isHeld() {
        return op == null || outstanding == depth || unanswered.contains(block());
    }

    private long block() {
        return dependent && op != Op.FLUSH ? offset : NO_BLOCK;
    }

    private void advance() {
        Spool.Entry entry = read();
        for (; entry != null && entry.length() == 0 && entry.op() != Op.FLUSH; entry = read()) {
            if (!toldOfEmpty) {
                toldOfEmpty = true;
                notices.accept("requests of no length are left out");
            }
        }
        if (entry == null) {
            op = null;
            return;
        }
        long pauseNanos = stampNanos < 0 ? 0 : entry.nanos() - stampNanos;
        if (pauseNanos > MAX_PAUSE_NANOS) {
            notices.accept("pauses of more than a day are taken for faults of its clock, and removed");
        } else {
            elapsedNanos += pauseNanos;
        }
        stampNanos = entry.nanos();
        op = entry.op();
        offset = op == Op.FLUSH ? 0 : volumeMapping.offset(entry);
        bytesLeft = volumeMapping.length(entry);
    }

    private Spool.@Nullable Entry read() {
        try {
            return cursor.next();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
