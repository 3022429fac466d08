package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.LayoutProvider;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Option;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.pf4j.Extension;

/** Offers the {@code log-skip} layout. */
@Extension
public final class LogSkip implements LayoutProvider {
    static final Option<Long> SIZE =
            Option.size("size", "0", 0, 1L << 59, "the disk's size; 0 for all that fits (fixed)");
    static final Option<Long> LOG =
            Option.size("log", "0", 0, 1 << 30, "the log's size, kept in memory too; 0 for 64M or what fits (fixed)");
    static final Option<Long> SECTOR =
            Option.size("sector", "0", 0, 4096, "what the log's device writes whole: 512, 4K, or 0 to ask it (fixed)");
    static final Option<Boolean> SKIP =
            Option.flag("skip", true, "place records where the head is, and not one after another");
    static final Option<Boolean> COMMIT_BLOCK = Option.flag(
            "commit-block", false, "follow each record with a commit block, as a log without checksums must");
    static final Option<Boolean> SALVAGE =
            Option.flag("salvage", false, "open a damaged log, and give up the writes that it has lost");

    @Override
    public String name() {
        return "log-skip";
    }

    @Override
    public String description() {
        return "synchronous writes go to a log, where the head is; a second device holds the log";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(SIZE, LOG, SECTOR, SKIP, COMMIT_BLOCK, SALVAGE);
    }

    @Override
    public int formatVersion() {
        return 1;
    }

    @Override
    public Map<String, String> format(LayoutContext context) throws IOException {
        LogGeometry geometry = LogGeometry.fit(context);
        Memory zeroes = context.allocate(Member.HEADER_BYTES);
        context.await(done -> geometry.home().write(geometry.sizeBytes(), zeroes, 0, Member.HEADER_BYTES, false, done));
        context.await(done -> geometry.log().saveNote(new Superblock(0, true, new byte[0]).encode(), done));
        return Map.of(
                SIZE.name(), Long.toString(geometry.sizeBytes()),
                LOG.name(), Integer.toString(geometry.logBytes()),
                SECTOR.name(), Integer.toString(geometry.sectorBytes()));
    }

    @Override
    public Layout open(LayoutContext context) throws IOException {
        return new LoggedDisk(context, LogGeometry.of(context));
    }
}
