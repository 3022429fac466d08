package dev.blkmimic.lab.powercut;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.layout.LayoutHost;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.LayoutProvider;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;

/** Members in memory and in virtual time, for a layout's own tests: they can be looked into, damaged and broken. */
public final class Workbench {
    private final VirtualTime time = new VirtualTime();
    private final Random random = new Random(1);
    private final List<VolatileMedium> media = new ArrayList<>();
    private final Map<Integer, VolatileDisk> disks = new HashMap<>();
    private final LayoutHost host;
    private PowerSupply supply = new PowerSupply();

    public Workbench(LayoutProvider provider, int members, int memberBytes) {
        host = LayoutHost.inMemory(Extensions.of(provider, new RandomModel()), time, Waiter.in(time), 1);
        for (int i = 0; i < members; i++) {
            media.add(new VolatileMedium(memberBytes, 512));
        }
    }

    public LayoutHost host() {
        return host;
    }

    /** A newly opened device on one of the members, whose name is "member" and its number. */
    public Storage device(int member) {
        VolatileDisk disk = new VolatileDisk("member" + member, media.get(member), supply, time, random);
        disks.put(member, disk);
        return new Storage(disk.identity(), disk, host.waiter());
    }

    /** Formats the members that are listed, or all. */
    public Spec format(String spec, int... members) throws IOException {
        return Layouts.format(host, Spec.parse(spec), devices(members));
    }

    /** Opens the layout on the members that are listed, or on all. */
    public Stack open(String spec, int... members) throws IOException {
        return Layouts.open(host, Optional.of(Spec.parse(spec)), devices(members), List.of(), false);
    }

    /** What {@code check} finds. */
    public List<String> check(int... members) throws IOException {
        List<String> problems = new ArrayList<>();
        try (Stack stack = Layouts.open(host, Optional.empty(), devices(members), List.of(), true)) {
            stack.check(problems::add);
        }
        return problems;
    }

    /** The disk, to read and write. */
    public Storage disk(Stack stack) {
        return new Storage("the disk", stack, host.waiter());
    }

    /** Sends a command without data, or with data that does not matter. */
    public Result send(Stack stack, Op op, long offset, int length) throws IOException {
        return host.waiter().result(stack, done -> {
            Io io = new Io(op, offset, length, done);
            io.payload().add(new Memory(ByteBuffer.allocate(length), 0), 0, op.movesData() ? length : 0);
            stack.submit(io);
        });
    }

    /** Leaves the layout alone until it has nothing left to do. */
    public void rest(Stack stack) {
        host.waiter().run(stack, () -> false);
    }

    /** Ends the layout's process by a power cut. */
    public void cutPower(Stack stack) throws IOException {
        supply.end();
        stack.abandon();
        media.forEach(medium -> medium.cut(random));
        supply = new PowerSupply();
    }

    /** Makes every further command of a member fail, until it is opened again. */
    public void breakMember(int member) {
        requireNonNull(disks.get(member)).breakAfter(0);
    }

    /** A copy of what a member holds. */
    public byte[] bytes(int member) {
        return media.get(member).seen.clone();
    }

    /** Changes a member behind the layout's back. */
    public void overwrite(int member, int offset, byte[] bytes) {
        media.get(member).write(offset, bytes, true);
    }

    /** Loads every member from a gzipped stream that holds them one after another. */
    public void load(InputStream gzipped) throws IOException {
        try (InputStream in = new GZIPInputStream(gzipped)) {
            for (int member = 0; member < media.size(); member++) {
                overwrite(member, 0, in.readNBytes(media.get(member).seen.length));
            }
        }
    }

    /** Where some bytes first occur in a member, or -1. */
    public int find(int member, byte[] bytes) {
        return new String(media.get(member).seen, StandardCharsets.ISO_8859_1)
                .indexOf(new String(bytes, StandardCharsets.ISO_8859_1));
    }

    /** So many bytes of one value. */
    public static byte[] filled(int length, int value) {
        byte[] bytes = new byte[length];
        Arrays.fill(bytes, (byte) value);
        return bytes;
    }

    private List<Storage> devices(int... members) {
        return (members.length == 0 ? IntStream.range(0, media.size()) : Arrays.stream(members))
                .mapToObj(this::device)
                .toList();
    }
}
