package dev.blkmimic.backend.device;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.text.Failures;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stands between the engine and a plugin's device. If the plugin throws anything, or completes a command twice, the device
 * fails for good: every command gets an error, and {@link #trouble} says why. Nothing else is harmed.
 *
 * <p>The plugin sees only copies of commands. Their completions are noted, and passed on once the plugin has returned, so
 * none of the engine's work is done on a stack that the plugin may have exhausted.
 */
public final class GuardedDevice implements Device {
    private static final Logger LOG = LoggerFactory.getLogger(GuardedDevice.class);

    /** After a failure, storage may still be using the guests' memory. It gets this long to finish. */
    private static final long GRACE_NANOS = 2_000_000_000L;

    private static final long GRACE_POLL_NANOS = 10_000_000;

    /** A copy rests while so many others are used, so that a late second completion is seen for what it is. */
    private static final int RESTING_COPIES = 64;

    private final List<Copy> all = new ArrayList<>();
    private final ArrayDeque<Copy> resting = new ArrayDeque<>();
    private final Device plugin;
    private final String name;
    private final String identity;
    private final Clock clock;
    private volatile DeviceInfo info;
    private volatile @Nullable String fault;
    private @Nullable Copy firstFinished;
    private @Nullable Copy lastFinished;
    private boolean completedWrongly;
    private int outstanding;
    private long giveUpAtNanos = Clock.NEVER;

    /** What the plugin throws here is the caller's to report, as a failure to open it. */
    public GuardedDevice(Device plugin, String name, Clock clock) {
        this.plugin = plugin;
        this.name = name;
        this.clock = clock;
        info = requireNonNull(plugin.info(), "its info is null");
        identity = requireNonNull(plugin.identity(), "its identity is null");
    }

    /** Runs other code of the plugin, on the device's thread, and says whether that returned. */
    public boolean run(Runnable callback) {
        try {
            callback.run();
            return true;
        } catch (Throwable e) {
            fail(Failures.describe(e));
            return false;
        }
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return identity;
    }

    @Override
    public void submit(Command command) {
        if (fault != null) {
            command.complete(Result.IO_ERROR);
            return;
        }
        Copy copy = takeCopy().start(command);
        outstanding++;
        try {
            plugin.submit(copy);
        } catch (Throwable e) {
            fail(Failures.describe(e));
        }
        deliver();
    }

    @Override
    public int poll(long nowNanos) {
        if (fault != null && outstanding == 0) {
            return 0;
        }
        int work = 0;
        try {
            work = plugin.poll(nowNanos);
        } catch (Throwable e) {
            fail(Failures.describe(e));
        }
        if (nowNanos >= giveUpAtNanos) {
            all.forEach(Copy::giveUp);
        }
        return deliver() + (fault == null ? work : 0);
    }

    @Override
    public long wakeNanos() {
        if (fault == null) {
            try {
                long wakeNanos = plugin.wakeNanos();
                return firstFinished != null || completedWrongly ? 0 : wakeNanos;
            } catch (Throwable e) {
                fail(Failures.describe(e));
            }
        }
        return outstanding == 0 ? Clock.NEVER : Math.min(giveUpAtNanos, clock.nanos() + GRACE_POLL_NANOS);
    }

    @Override
    public Optional<String> trouble() {
        if (fault == null) {
            try {
                return plugin.trouble().map(Text::oneLine);
            } catch (Throwable e) {
                fail(Failures.describe(e));
            }
        }
        return Optional.ofNullable(fault);
    }

    /** This comes on another thread, so what the plugin throws only fails the growth. */
    @Override
    public void grow(long sizeBytes) throws IOException {
        if (fault != null) {
            throw new IOException(fault);
        }
        try {
            plugin.grow(sizeBytes);
            info = requireNonNull(plugin.info(), "its info is null");
        } catch (IOException | SettingException e) {
            throw e;
        } catch (Throwable e) {
            throw new IOException("the device plugin " + name + " failed to grow the disk: " + Failures.describe(e));
        }
    }

    @Override
    public void close() throws IOException {
        try {
            plugin.close();
        } catch (IOException e) {
            throw e;
        } catch (Throwable e) {
            throw new IOException("the device plugin " + name + " failed to close: " + Failures.describe(e));
        }
    }

    private Copy takeCopy() {
        if (resting.size() > RESTING_COPIES) {
            return resting.removeFirst();
        }
        Copy copy = new Copy();
        all.add(copy);
        return copy;
    }

    private int deliver() {
        if (completedWrongly) {
            fail("it completed a command twice, or without an answer");
        }
        int count = 0;
        for (Copy copy; (copy = firstFinished) != null; count++) {
            firstFinished = copy.nextFinished;
            lastFinished = firstFinished == null ? null : lastFinished;
            outstanding--;
            copy.deliver();
        }
        return count;
    }

    private void fail(String reason) {
        if (fault == null) {
            fault = "the device plugin " + name + " failed (" + reason
                    + "); remove the disk and add it again, or restart the daemon";
            giveUpAtNanos = clock.nanos() + GRACE_NANOS;
            LOG.error("{}", fault);
        }
    }

    private final class Copy extends Command implements PacedZeroing {
        private @Nullable Command original;
        private @Nullable Result result;
        private @Nullable Copy nextFinished;

        Copy start(Command command) {
            original = command;
            result = null;
            nextFinished = null;
            prepare(command.op(), command.offset(), command.length());
            payload().add(command.payload(), 0, command.payload().bytes());
            setFua(command.fua());
            setKeepAllocated(command.keepAllocated());
            return this;
        }

        /** Calls no method, so a stack overflow cannot leave it half done. */
        @Override
        public void complete(@Nullable Result outcome) {
            if (result != null || outcome == null) {
                completedWrongly = true;
                return;
            }
            result = outcome;
            if (lastFinished == null) {
                firstFinished = this;
            } else {
                lastFinished.nextFinished = this;
            }
            lastFinished = this;
        }

        @Override
        public boolean stopsAt(long doneOffset, int writtenBytes) {
            return original instanceof PacedZeroing paced && paced.stopsAt(doneOffset, writtenBytes);
        }

        void giveUp() {
            if (result == null) {
                complete(Result.IO_ERROR);
            }
        }

        void deliver() {
            Command command = requireNonNull(original);
            boolean lacksExtents = result == Result.OK
                    && command.op() == Op.EXTENTS
                    && extents().count() == 0;
            Result answer = fault != null || lacksExtents ? Result.IO_ERROR : requireNonNull(result);
            original = null;
            payload().clear();
            resting.addLast(this);
            command.extents().copyFrom(extents());
            command.complete(answer);
        }
    }
}
