package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.Limits;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.FigureMap;
import dev.blkmimic.backend.text.Failures;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A layout on its members, as one device. It aligns and splits commands for the layout, and keeps a layout that throws
 * from harming anything but its own disk. Closing it stops the layout and closes the members.
 */
public final class Stack implements Device {
    private static final Logger LOG = LoggerFactory.getLogger(Stack.class);
    /** How long the members get after a crash. A stack overflow may have struck before one was given its command. */
    private static final long GRACE_NANOS = 30_000_000_000L;

    private static final int QUEUE_DEPTH = 256;
    private static final long SAVE_INTERVAL_NANOS = 60_000_000_000L;

    private final Label label;
    private final Layout layout;
    private final StackContext context;
    private final LayoutHost host;
    private final DeviceInfo info;
    private final Device adapted;
    private final MemberSlots memberSlots;
    private final ArrayDeque<Held> arrived = new ArrayDeque<>();
    private final Set<Held> held = new LinkedHashSet<>();
    private final ArrayDeque<Held> finished = new ArrayDeque<>();
    private @Nullable String crash;
    private boolean completedWrongly;
    private long giveUpAtNanos = Clock.NEVER;
    private long saveAtNanos;
    private boolean started;
    private boolean closed;

    Stack(Label label, Layout layout, StackContext context, LayoutHost host, List<String> notices) {
        this.label = label;
        this.layout = layout;
        this.context = context;
        this.host = host;
        memberSlots = new MemberSlots(label, layout, context, notices, () -> started && crash == null, this::crashed);
        notices.forEach(notice -> LOG.warn("{}", Text.oneLine(notice)));
        info = new DeviceInfo(layout.sizeBytes(), layout.blockBytes(), 0, QUEUE_DEPTH, context.readOnly(), true);
        adapted = new AdaptedDevice(
                new Aligned(), new Limits(1, layout.maxRequestBytes(), Integer.MAX_VALUE, true), host.buffers());
        saveAtNanos = host.clock().nanos() + SAVE_INTERVAL_NANOS;
        context.serve(layout);
    }

    void start() throws IOException {
        layout.start();
        started = true;
    }

    /** The layout's name, with the settings that formatting fixed. */
    public Spec spec() {
        return label.spec();
    }

    public MemberSlots memberSlots() {
        return memberSlots;
    }

    /** What the layout publishes. */
    public Map<String, Object> figures() {
        FigureMap figures = new FigureMap();
        try {
            if (crash == null) {
                layout.report(figures);
            }
        } catch (Throwable e) {
            crashed(e);
        }
        return figures.values();
    }

    /** What an operator must attend to.  */
    public List<String> faults() {
        if (crash != null) {
            return List.of(crash);
        }
        try {
            return Stream.concat(layout.faults().stream(), memberSlots.absences())
                    .toList();
        } catch (Throwable e) {
            return List.of(crashed(e));
        }
    }

    /** Verifies a layout that was opened read-only. */
    public void check(Consumer<String> problems) throws IOException {
        faults().forEach(problems);
        layout.check(problems);
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return "layout:" + label.id();
    }

    @Override
    public Optional<String> trouble() {
        return Optional.of(String.join("; ", faults())).filter(line -> !line.isEmpty());
    }

    @Override
    public void grow(long sizeBytes) throws IOException {
        throw new IOException("a disk with a layout cannot grow; export it, and copy it to a larger one");
    }

    @Override
    public void submit(Command command) {
        if (info.readOnly() && !(command.op() == Op.READ || command.op() == Op.EXTENTS)) {
            command.complete(command.op() == Op.FLUSH ? Result.OK : Result.READ_ONLY);
        } else {
            adapted.submit(command);
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (closed) {
            return 0;
        }
        int work = crash == null ? pollLayout(nowNanos) : 0;
        if (completedWrongly && crash == null) {
            crashed(new IllegalStateException("a command was completed twice, or without a result"));
        }
        // Only now, so that none of the engine's work is done on a stack that the layout may have exhausted.
        for (Held command; (command = finished.pollFirst()) != null; work++) {
            command.deliver();
        }
        return crash == null ? work : work + failAll(nowNanos);
    }

    private int pollLayout(long nowNanos) {
        try {
            int work = arrived.size();
            for (int i = work; i > 0; i--) {
                layout.submit(arrived.removeFirst());
            }
            if (work > 0 && nowNanos >= saveAtNanos) {
                saveAtNanos = nowNanos + SAVE_INTERVAL_NANOS;
                context.save();
            }
            return work + context.poll(nowNanos);
        } catch (Throwable e) {
            crashed(e);
            return 1;
        }
    }

    @Override
    public long wakeNanos() {
        if (closed) {
            return Clock.NEVER;
        }
        boolean hasWork =
                !arrived.isEmpty() || !finished.isEmpty() || (crash != null && !held.isEmpty() && context.isIdle());
        try {
            return hasWork ? 0 : Math.min(context.wakeNanos(), held.isEmpty() ? Clock.NEVER : giveUpAtNanos);
        } catch (Throwable e) {
            crashed(e);
            return 0;
        }
    }

    @Override
    public void close() throws IOException {
        if (closed) {
            return;
        }
        try {
            if (started && crash == null && held.isEmpty()) {
                layout.stop();
            }
            context.save();
        } catch (RuntimeException | Error e) {
            throw new IOException(crashed(e), e);
        } finally {
            abandon();
        }
    }

    /** Closes the members without stopping the layout, which leaves them as the end of the process would. */
    public void abandon() throws IOException {
        if (!closed) {
            closed = true;
            Layouts.closeAll(
                    host,
                    context,
                    context.members().stream().map(StackMember::storage).toList());
        }
    }

    /** Has the layout make a raw image of its first member, but for the header. Returns the members in order. */
    List<Storage> drain() throws IOException {
        if (!layout.drain()) {
            throw new SettingException(
                    spec().name() + " cannot become a raw image in place; export it to a file with --to");
        }
        started = false;
        return IntStream.range(0, context.slots())
                .mapToObj(slot -> ((StackMember) context.member(slot).orElseThrow()).storage())
                .toList();
    }

    /** Takes the layout out of service, and returns the line that says so. */
    private String crashed(Throwable cause) {
        context.serve(unused -> 0);
        giveUpAtNanos = Math.min(giveUpAtNanos, host.clock().nanos() + GRACE_NANOS);
        crash = "the layout " + spec().name() + " failed (" + Failures.describe(cause)
                + "); restart the daemon to recover the disk";
        LOG.error("{}", crash);
        return crash;
    }

    /** Answers only once the members are done, since they may be using the guests' memory. */
    private int failAll(long nowNanos) {
        arrived.clear();
        int work = context.abandon(nowNanos);
        if (context.isIdle() || nowNanos >= giveUpAtNanos) {
            work += held.size();
            List.copyOf(held).forEach(Held::deliver);
        }
        return work;
    }

    /** A command that the layout has. It ends once, whatever the layout does. */
    private final class Held extends Command {
        private final Command command;
        private @Nullable Result result;

        Held(Command command) {
            this.command = command;
            prepare(command.op(), command.offset(), command.length());
            payload().add(command.payload(), 0, command.payload().bytes());
            setFua(command.fua());
            setKeepAllocated(command.keepAllocated());
        }

        @Override
        public void complete(@Nullable Result outcome) {
            if (result != null || outcome == null) {
                completedWrongly = true;
            } else {
                result = outcome;
                finished.addLast(this);
            }
        }

        /** Passes the result on, or an error if the layout has given none. */
        void deliver() {
            result = result == null ? Result.IO_ERROR : result;
            held.remove(this);
            command.extents().copyFrom(extents());
            command.complete(result);
        }
    }

    /** Takes commands in whole blocks. */
    private final class Aligned implements Device {
        @Override
        public DeviceInfo info() {
            return info;
        }

        @Override
        public String identity() {
            return Stack.this.identity();
        }

        @Override
        public void submit(Command command) {
            Held own = new Held(command);
            held.add(own);
            arrived.addLast(own);
        }

        @Override
        public int poll(long nowNanos) {
            return 0;
        }

        @Override
        public void close() {}
    }
}
