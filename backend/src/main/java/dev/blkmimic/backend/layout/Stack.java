package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.Limits;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.FigureMap;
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
    private static final int QUEUE_DEPTH = 256;
    private static final long SAVE_INTERVAL_NANOS = 60_000_000_000L;

    private final Label label;
    private final Layout layout;
    private final StackContext context;
    private final LayoutHost host;
    private final DeviceInfo info;
    private final Device adapted;
    private final Roster roster;
    private final ArrayDeque<Held> arrived = new ArrayDeque<>();
    private final Set<Held> held = new LinkedHashSet<>();
    private @Nullable String crash;
    private long saveAtNanos;
    private boolean started;
    private boolean closed;

    Stack(Label label, Layout layout, StackContext context, LayoutHost host, List<String> notices) {
        this.label = label;
        this.layout = layout;
        this.context = context;
        this.host = host;
        roster = new Roster(label, layout, context, notices, () -> started && crash == null);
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

    public Roster roster() {
        return roster;
    }

    /** What the layout publishes. */
    public Map<String, Object> figures() {
        FigureMap figures = new FigureMap();
        try {
            if (crash == null) {
                layout.report(figures);
            }
        } catch (RuntimeException | LinkageError | AssertionError e) {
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
            return Stream.concat(layout.faults().stream(), roster.absences()).toList();
        } catch (RuntimeException | LinkageError | AssertionError e) {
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
        if (crash != null) {
            return failAll(nowNanos);
        }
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
        } catch (RuntimeException | LinkageError | AssertionError e) {
            crashed(e);
            return 1 + failAll(nowNanos);
        }
    }

    @Override
    public long wakeNanos() {
        if (closed) {
            return Clock.NEVER;
        }
        boolean hasWork = !arrived.isEmpty() || (crash != null && !held.isEmpty() && context.isIdle());
        try {
            return hasWork ? 0 : context.wakeNanos();
        } catch (RuntimeException | LinkageError | AssertionError e) {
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
        crash = "the layout " + spec().name() + " failed (" + cause + "); restart the daemon to recover the disk";
        LOG.error("{}", Text.oneLine(crash), cause);
        return crash;
    }

    /** Answers only once the members are done, since they may be using the guests' memory. */
    private int failAll(long nowNanos) {
        arrived.clear();
        int work = context.abandon(nowNanos);
        if (context.isIdle()) {
            work += held.size();
            List.copyOf(held).forEach(command -> command.complete(Result.IO_ERROR));
        }
        return work;
    }

    /** A command that the layout has. It ends once, whatever the layout does. */
    private final class Held extends Command {
        private final Command command;

        Held(Command command) {
            this.command = command;
            prepare(command.op(), command.offset(), command.length());
            payload().add(command.payload(), 0, command.payload().bytes());
            setFua(command.fua());
            setKeepAllocated(command.keepAllocated());
        }

        @Override
        public void complete(Result result) {
            if (!held.remove(this)) {
                throw new IllegalStateException("a command was completed twice");
            }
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
