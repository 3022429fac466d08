package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.policy.Timing;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A member device as its layout sees it. It delivers completions only when it is polled, and teaches the device model
 * the time of each command that had the device to itself.
 */
final class StackMember implements Member, DutyCycle {
    private static final int BLOCK_BYTES = 4096;
    private static final int MAX_SURVEY_READS = 1500;

    /** A device that answers this many reads in a millisecond each has no rotation worth finding. */
    private static final int QUICK_READS = 64;

    final NoteStore noteStore;
    private final Storage storage;
    private final Device device;
    private final DeviceInfo info;
    private final StackContext context;
    private final LayoutHost host;
    private @Nullable MemberModel model;
    private final Memory sink;
    private final ArrayDeque<MemberCommand> waiting = new ArrayDeque<>();
    private final ArrayDeque<MemberCommand> finished = new ArrayDeque<>();
    private int inFlight;
    private long sent;
    private boolean closed;

    StackMember(Storage storage, StackContext context, LayoutHost host) {
        this.storage = storage;
        this.context = context;
        device = storage.device();
        DeviceInfo own = device.info();
        int blockBytes = Math.max(own.blockBytes(), storage.sectorBytes());
        if (blockBytes > BLOCK_BYTES) {
            throw new SettingException(storage.name() + " has blocks of more than 4 KiB, which layouts cannot use");
        }
        info = new DeviceInfo(
                own.sizeBytes(), blockBytes, own.optimalIoBytes(), own.queueDepth(), context.readOnly(), true);
        this.host = host;
        sink = context.allocate(BLOCK_BYTES);
        noteStore = new NoteStore(context.id(), this::send, context.allocate(BLOCK_BYTES));
    }

    Storage storage() {
        return storage;
    }

    void close() throws IOException {
        closed = true;
        device.close();
    }

    boolean isIdle() {
        return inFlight == 0 && waiting.isEmpty();
    }

    @Override
    public String name() {
        return storage.name();
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public DeviceModel model() {
        if (model == null) {
            model = new MemberModel(host, device);
        }
        return model;
    }

    /** Stores what the model has learned. */
    void save() {
        if (model != null) {
            model.save();
        }
    }

    @Override
    public void submit(Command command) {
        long first = command.op().modifies() ? HEADER_BYTES : 0;
        if (command.op() != Op.FLUSH
                && (command.offset() < first || command.length() <= 0 || command.end() > info.sizeBytes())) {
            throw new IllegalArgumentException(
                    command.op() + " of " + command.length() + " bytes at " + command.offset() + " on " + name());
        }
        send(command);
    }

    @Override
    public boolean probe(DeviceModel.Occasion occasion, Runnable done) {
        long offset = isIdle() ? model().wantedProbe(context.clock().nanos(), occasion) : DeviceModel.NO_PROBE;
        if (offset < 0 || offset > info.sizeBytes() - DeviceModel.PROBE_BYTES) {
            return false;
        }
        read(offset, sink, 0, DeviceModel.PROBE_BYTES, result -> done.run());
        return true;
    }

    @Override
    public boolean survey() throws IOException {
        long startNanos = context.clock().nanos();
        long blocks = info.sizeBytes() / BLOCK_BYTES;
        for (int reads = 0; reads < MAX_SURVEY_READS; reads++) {
            long nowNanos = context.clock().nanos();
            if (model().periodNanos(nowNanos) > 0) {
                return true;
            }
            if (reads >= QUICK_READS && nowNanos - startNanos < reads * 1_000_000L) {
                break;
            }
            // Distances of every magnitude alike.
            long step = (long) Math.pow((double) blocks, context.random().nextDouble());
            long block = Math.floorMod(
                    model().headOffset() / BLOCK_BYTES + (context.random().nextBoolean() ? step : -step), blocks);
            context.await(done -> {
                if (!probe(DeviceModel.Occasion.IDLE, () -> done.accept(Result.OK))) {
                    read(block * BLOCK_BYTES, sink, 0, BLOCK_BYTES, result -> done.accept(Result.OK));
                }
            });
        }
        return false;
    }

    @Override
    public Optional<ByteBuffer> note(int minBytes) {
        return noteStore.found().filter(note -> note.remaining() >= minBytes);
    }

    @Override
    public void saveNote(byte[] content, Consumer<Result> done) {
        noteStore.save(content, done);
    }

    @Override
    public int poll(long nowNanos) {
        return device.poll(nowNanos);
    }

    @Override
    public long wakeNanos() {
        return finished.isEmpty() ? device.wakeNanos() : 0;
    }

    /** Completes what the device had finished, or with {@code tell} off only forgets it. */
    int deliver(boolean tell) {
        int count = finished.size();
        for (int i = 0; i < count; i++) {
            MemberCommand memberCommand = finished.removeFirst();
            if (tell && memberCommand.flushDue && memberCommand.result == Result.OK) {
                memberCommand.flushDue = false;
                memberCommand.prepare(Op.FLUSH, 0, 0);
                device.submit(memberCommand);
                continue;
            }
            inFlight--;
            if (tell) {
                memberCommand.finish();
            }
        }
        if (!tell) {
            waiting.clear();
        }
        pump();
        return count;
    }

    private void send(Command command) {
        if (closed) {
            throw new IllegalStateException("a command for " + name() + ", whose place is vacant");
        }
        if (context.readOnly() && command.op().modifies()) {
            throw new IllegalStateException("a write to " + name() + ", which is read-only");
        }
        waiting.addLast(new MemberCommand(command));
        pump();
    }

    private void pump() {
        while (inFlight < info.queueDepth() && !waiting.isEmpty()) {
            MemberCommand memberCommand = waiting.removeFirst();
            sent++;
            memberCommand.aloneAs = inFlight++ == 0 ? sent : 0;
            memberCommand.startNanos = context.clock().nanos();
            device.submit(memberCommand);
        }
    }

    /** A command on its way through the device, followed by a flush where that has to stand in for FUA. */
    private final class MemberCommand extends Command {
        final Command command;
        boolean flushDue;
        long aloneAs;
        long startNanos;
        long endNanos;
        Result result = Result.OK;

        MemberCommand(Command command) {
            this.command = command;
            prepare(command.op(), command.offset(), command.length());
            payload().add(command.payload(), 0, command.payload().bytes());
            setKeepAllocated(command.keepAllocated());
            boolean durable = command.fua() && command.op().modifies();
            setFua(durable && device.info().fua());
            flushDue = durable && !fua();
        }

        @Override
        public void complete(Result outcome) {
            result = outcome;
            endNanos = context.clock().nanos();
            finished.addLast(this);
        }

        void finish() {
            if (model != null
                    && result == Result.OK
                    && aloneAs == sent
                    && command.op().movesData()) {
                model.learn(new Timing(command.op(), command.offset(), command.length(), startNanos, endNanos));
            }
            command.extents().copyFrom(extents());
            command.complete(result);
        }
    }
}
