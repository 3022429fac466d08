package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.spi.Clock;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One front end, from its first message until the engine has let go of its memory. Whatever it or its guest does wrong
 * ends the connection. Requests that were taken then run their course unanswered, and stay in the in-flight log.
 */
final class Connection {
    private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

    /** Keeps a front end that never stops talking from taking the thread. */
    private static final int MESSAGES_PER_ROUND = 16;

    /** A region is resized by removing it and adding it again. No request is taken while that may be going on. */
    private static final long REMAP_NANOS = 100_000_000;

    /** Something that touches the guest's memory, and returns how much it did. */
    private interface Step {
        int run() throws IOException;
    }

    private final Disk disk;
    private final Epoll epoll;
    private final VhostChannel channel;
    private final GuestMemory memory = new GuestMemory();
    private final DataPath data;
    private final MessageHandler messages;
    private final Step take;
    private final Step answer;
    private final Step enableKicks;
    private final Step handleMessages = this::handleMessages;
    private boolean messageWaits;
    private boolean remapped;
    private long roundNanos;
    private long resumeNanos;
    private boolean stopping;
    private boolean closed;

    Connection(int fd, Disk disk, ByteBuffer serial, Epoll epoll) throws IOException {
        this.disk = disk;
        this.epoll = epoll;
        epoll.add(fd, Epoll.READABLE, this::ready);
        channel = new VhostChannel(fd);
        List<VirtQueue> queues = new ArrayList<>();
        data = new DataPath(disk, serial, memory, queues);
        messages = new MessageHandler(channel, disk, memory, queues, epoll);
        take = () -> data.take(roundNanos);
        answer = data::answer;
        enableKicks = () -> data.prepareToSleep() ? 0 : 1;
    }

    boolean isClosed() {
        return closed;
    }

    /** Unmaps the guest's memory if the connection is closed and nothing uses it, and says whether it has. */
    boolean release() {
        boolean unused = closed && !data.usesMemory();
        if (unused) {
            memory.close();
        }
        return unused;
    }

    int take(long nowNanos) {
        roundNanos = nowNanos;
        if (remapped) {
            remapped = false;
            resumeNanos = nowNanos + REMAP_NANOS;
        }
        resumeNanos = nowNanos >= resumeNanos ? 0 : resumeNanos;
        return resumeNanos == 0 ? guarded(take) : 0;
    }

    int answer() {
        int count = guarded(answer);
        if (data.draining && !closed && data.isDrained()) {
            if (stopping) {
                close();
            } else {
                guarded(handleMessages);
            }
            count++;
        }
        return count;
    }

    /** Gets ready for the thread to sleep, and returns when it must wake. */
    long prepareToSleep() {
        return remapped || resumeNanos != 0 ? resumeNanos : guarded(enableKicks) == 0 ? Clock.NEVER : 0;
    }

    private void ready(int events) {
        if (messageWaits && (events & Epoll.BROKEN) != 0) {
            close();
        }
        checkPeer();
    }

    /** Notices now if the front end has gone. */
    void checkPeer() {
        if (!messageWaits) {
            guarded(handleMessages);
        }
    }

    void announceConfigChange() {
        guarded(() -> {
            messages.announceConfigChange();
            return 0;
        });
    }

    /** Takes no more requests, and closes once those taken are answered. */
    void stop() {
        stopping = true;
        data.draining = true;
    }

    void close() {
        if (!closed) {
            closed = true;
            messages.close();
            epoll.remove(channel.fd());
            channel.close();
        }
    }

    private int handleMessages() throws IOException {
        for (int i = 0; i < MESSAGES_PER_ROUND && channel.receive(); i++) {
            boolean mustWait = messages.needsDrain() && !data.isDrained();
            if (mustWait != messageWaits) {
                messageWaits = mustWait;
                epoll.change(channel.fd(), mustWait ? 0 : Epoll.READABLE);
            }
            data.draining = mustWait || stopping;
            if (mustWait) {
                break;
            }
            remapped |= channel.type() == VhostUser.REM_MEM_REG
                    || (resumeNanos != 0 && channel.type() == VhostUser.ADD_MEM_REG);
            messages.handle();
            channel.next();
            data.writeThrough = !messages.guestFlushes();
        }
        return 0;
    }

    private int guarded(Step step) {
        if (closed) {
            return 0;
        }
        try {
            try {
                return step.run();
            } finally {
                memory.checkForFault();
            }
        } catch (EOFException e) {
            close();
        } catch (IOException e) {
            fail(String.valueOf(e.getMessage()));
        } catch (InternalError e) {
            fail("the guest's memory file has shrunk");
        }
        return 1;
    }

    private void fail(String cause) {
        LOG.warn("closed the vhost-user connection of {}: {}", Text.oneLine(disk.name()), Text.oneLine(cause));
        close();
    }
}
