package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.LayoutProvider;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.pf4j.Extension;

/** Offers the {@code sr-array} layout. */
@Extension
public final class SrArray implements LayoutProvider {
    static final Option<ArrayShape> SHAPE = new Option<>(
            "shape",
            "1x1x1",
            "striping x rotational replicas x mirrors; their product is the number of devices (fixed)",
            ArrayShape::parse);
    static final Option<Long> SIZE =
            Option.size("size", "0", 0, 1L << 50, "the disk's size; 0 for all that fits (fixed)");
    static final Option<Long> CHUNK = Option.size("chunk", "64K", 4096, 64 << 20, "the striping unit (fixed)");
    static final Option<List<Integer>> STRIDES = new Option<>(
            "strides",
            "auto",
            "the distance between replicas in each zone, as in 160K/148K, or auto to measure it (fixed)",
            ReplicaPlacement::parseStrides);
    static final Option<MemberDrive.Order> QUEUE =
            Option.choice("queue", MemberDrive.Order.RSATF, "how each member's queue is served");
    static final Option<Long> BACKLOG = Option.size(
            "backlog", "16M", 0, DelayedWrites.MAX_BYTES, "the most data whose other copies are still to be written");
    static final Option<Long> SETTLE = Option.duration(
            "settle",
            "5min",
            1_000_000,
            86_400_000_000_000L,
            "how long a region must go unwritten before a crash cannot make it stale");
    static final Option<Boolean> SURVEY =
            Option.flag("survey", true, "learn every track's angle by reading in idle time");
    static final Option<Boolean> STALE =
            Option.flag("stale", false, "serve from members that are known to lack later writes");

    @Override
    public String name() {
        return "sr-array";
    }

    @Override
    public String description() {
        return "one disk of several: striped, with rotational replicas, and mirrored";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(SHAPE, SIZE, CHUNK, STRIDES, QUEUE, BACKLOG, SETTLE, SURVEY, STALE);
    }

    @Override
    public int formatVersion() {
        return 1;
    }

    @Override
    public Map<String, String> format(LayoutContext context) throws IOException {
        ReplicaPlacement placement = fit(context);
        if (placement.shape().replicas() > 1 && context.options().get(STRIDES).isEmpty()) {
            placement = new StrideCalibration(context, context.require(0, 0)).place(placement);
        }
        for (int slot = 0; slot < context.slots(); slot++) {
            Member member = context.require(slot, 0);
            member.survey();
            // Copies that may differ are made to agree in the background, as after a crash.
            long dirty = placement.shape().copies() == 1 || isBlank(context, member, placement.memberBytes())
                    ? 0
                    : placement.allRegions();
            Superblock first = new Superblock(1, 1, -1L >>> (Long.SIZE - context.slots()), 0, 0, dirty);
            context.await(done -> member.saveNote(first.encode(), done));
        }
        return Map.of(
                SHAPE.name(), placement.shape().toString(),
                SIZE.name(), Long.toString(placement.sizeBytes()),
                CHUNK.name(), Integer.toString(placement.chunkBytes()),
                STRIDES.name(),
                        placement.strides().stream()
                                .map(bytes -> (bytes >> 10) + "K")
                                .collect(Collectors.joining("/")));
    }

    @Override
    public Layout open(LayoutContext context) throws IOException {
        Options options = context.options();
        return new ArrayDisk(
                context,
                new ReplicaPlacement(
                        options.get(SHAPE),
                        options.get(SIZE),
                        options.get(CHUNK).intValue(),
                        options.get(STRIDES)));
    }

    private static ReplicaPlacement fit(LayoutContext context) throws IOException {
        Options options = context.options();
        ArrayShape shape = options.get(SHAPE);
        if (shape.disks() != context.slots()) {
            throw new SettingException("shape=" + shape + " takes " + shape.disks() + " devices, not " + context.slots()
                    + "; give a shape such as " + context.slots() + "x1x1, or ask 'blkmimic advise'");
        }
        int chunk = options.get(CHUNK).intValue();
        long smallest = Long.MAX_VALUE;
        for (int slot = 0; slot < context.slots(); slot++) {
            smallest = Math.min(smallest, context.require(slot, 0).info().sizeBytes());
        }
        long most = (smallest - Member.HEADER_BYTES) / shape.replicas() / chunk * chunk * shape.columns();
        long size = options.get(SIZE) > 0 ? options.get(SIZE) : most;
        if (chunk % ReplicaPlacement.BLOCK_BYTES != 0 || size % ReplicaPlacement.BLOCK_BYTES != 0) {
            throw new SettingException("size and chunk must be multiples of 4 KiB");
        }
        if (size == 0 || size > most) {
            throw new SettingException(
                    "only " + most + " bytes fit in this shape; lower the size or the chunk, or use larger devices");
        }
        List<Integer> strides = options.get(STRIDES);
        return new ReplicaPlacement(
                shape, size, chunk, strides.isEmpty() ? List.of(ReplicaPlacement.DEFAULT_STRIDE_BYTES) : strides);
    }

    private static boolean isBlank(LayoutContext context, Member member, long end) throws IOException {
        long at = Member.HEADER_BYTES;
        while (at < end) {
            Io[] query = new Io[1];
            long from = at;
            context.await(done -> {
                query[0] = new Io(Op.EXTENTS, from, Math.min(1 << 30, end - from), result -> done.accept(Result.OK));
                member.submit(query[0]);
            });
            Extents extents = query[0].extents();
            if (extents.count() == 0 || (extents.state(0) & Extents.ZERO) == 0) {
                return false;
            }
            at += extents.length(0);
        }
        return true;
    }
}
