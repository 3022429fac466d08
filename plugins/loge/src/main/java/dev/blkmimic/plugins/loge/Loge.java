package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.LayoutProvider;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.pf4j.Extension;

/** Offers the {@code loge} layout. */
@Extension
public final class Loge implements LayoutProvider {
    static final Option<Long> SIZE =
            Option.size("size", "0", 0, 1L << 47, "the disk's size; 0 for all that fits (fixed)");
    static final Option<Integer> FILL =
            Option.integer("fill", 90, 10, 99, "the percentage of segments that a full disk takes (fixed)");
    static final Option<Long> BLOCK =
            Option.size("block", "4K", 4096, 64 << 10, "the data in a segment, a power of two (fixed)");
    static final Option<Long> SECTOR =
            Option.size("sector", "0", 0, 4096, "what the device writes whole: 512, 4K, or 0 to ask it (fixed)");
    static final Option<SegmentAllocator.Order> ORDER = Option.choice(
            "order", SegmentAllocator.Order.FURTHEST, "which to take of the segments that are reached equally soon");
    static final Option<Boolean> GROUP = Option.flag("group", true, "look for runs of free segments for long writes");
    static final Option<Boolean> SORT = Option.flag("sort", true, "return blocks to their places in idle time");
    static final Option<Boolean> SCAN = Option.flag("scan", false, "rebuild the map from the segments alone");

    @Override
    public String name() {
        return "loge";
    }

    @Override
    public String description() {
        return "each write goes, atomically, to the free segment that the head reaches soonest";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(SIZE, FILL, BLOCK, SECTOR, ORDER, GROUP, SORT, SCAN);
    }

    @Override
    public int formatVersion() {
        return 1;
    }

    @Override
    public Map<String, String> format(LayoutContext context) throws IOException {
        if (context.slots() != 1) {
            throw new SettingException("loge takes one device");
        }
        Member member = context.require(0, 0);
        SegmentGeometry geometry = SegmentGeometry.fit(context.options(), member.info());
        member.survey();
        context.await(done -> member.saveNote(Superblock.EMPTY.encode(), done));
        return Map.of(
                SIZE.name(), Long.toString(geometry.sizeBytes()),
                FILL.name(), Integer.toString(geometry.fillPercent()),
                BLOCK.name(), Integer.toString(geometry.blockBytes()),
                SECTOR.name(), Integer.toString(geometry.sectorBytes()));
    }

    @Override
    public Layout open(LayoutContext context) throws IOException {
        SegmentGeometry geometry = SegmentGeometry.of(context.options());
        return new LogeDisk(
                new SegmentIo(context, context.require(0, geometry.offsetOf(geometry.segments())), geometry));
    }
}
