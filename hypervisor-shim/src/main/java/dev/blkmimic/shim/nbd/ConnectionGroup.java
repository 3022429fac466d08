package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.shim.FrontEnd;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The connections on one event loop, and the order in which they get their turns. It belongs to that loop's thread. */
final class ConnectionGroup implements FrontEnd {
    private static final Logger LOG = LoggerFactory.getLogger(ConnectionGroup.class);

    /** A buffer that has not been needed for one such period goes back to the kernel, so an idle loop keeps none. */
    private static final long BUFFER_PERIOD_NANOS = 5_000_000_000L;

    private final EventLoop loop;
    private final BufferBudget.Account buffers;
    private final Memory pacerAnswer = NativeMemory.allocate(Integer.BYTES);
    private final Set<Connection> connections = new LinkedHashSet<>();
    private final ArrayDeque<Connection> inputs = new ArrayDeque<>();
    private final ArrayDeque<Connection> outputs = new ArrayDeque<>();
    private final ArrayDeque<Connection> paused = new ArrayDeque<>();
    private long releaseBuffersAtNanos;
    private boolean closed;

    ConnectionGroup(EventLoop loop, BufferBudget budget) {
        this.loop = loop;
        buffers = budget.accountOf(loop);
    }

    /** Takes over a socket whose handshake is done. Returns null, with the socket closed, if it cannot be watched. */
    @Nullable
    Connection open(ClientSocket socket, Session session, RequestPath path) {
        try {
            Connection connection = new Connection(this, loop, socket, session, path);
            connections.add(connection);
            wantInput(connection, false);
            wantOutput(connection);
            return connection;
        } catch (IOException e) {
            LOG.warn("turned an NBD client away: {}", e.getMessage());
            socket.close();
            return null;
        }
    }

    /** Room is only ever made by work elsewhere, so a connection that waits for it is not itself work. */
    @Override
    public int receive(long nowNanos) {
        for (int left = paused.size(); left > 0; left--) {
            Connection connection = paused.removeFirst();
            if (nowNanos >= connection.readAtNanos) {
                connection.resume();
            } else {
                paused.addLast(connection);
            }
        }
        int served = 0;
        int count = inputs.size();
        for (int i = 0; i < count; i++) {
            Connection connection = inputs.removeFirst();
            connection.awaitsInput = false;
            if (connection.receive(nowNanos)) {
                wantInput(connection, false);
            } else {
                served++;
            }
        }
        if (inputs.size() > 1) {
            inputs.addLast(inputs.removeFirst()); // Those that wait for room take turns at being first.
        }
        if (nowNanos >= releaseBuffersAtNanos) {
            releaseBuffersAtNanos = nowNanos + BUFFER_PERIOD_NANOS;
            loop.buffers().releaseUnused();
        }
        return served;
    }

    @Override
    public int send() {
        int count = outputs.size();
        for (Connection connection; (connection = outputs.pollFirst()) != null; ) {
            connection.awaitsOutput = false;
            connection.send();
        }
        return count;
    }

    @Override
    public long prepareToSleep() {
        if (!paused.isEmpty() || !outputs.isEmpty()) {
            return 0;
        }
        return loop.buffers().keptBytes() > 0 ? releaseBuffersAtNanos : Clock.NEVER;
    }

    @Override
    public int connections() {
        return connections.size();
    }

    @Override
    public int connections(Disk disk) {
        return (int) connections.stream().filter(each -> each.serves(disk)).count();
    }

    /** NBD has no message for it. */
    @Override
    public void resized(Disk disk) {}

    @Override
    public void stop(Disk disk) {
        connections.stream().filter(each -> each.serves(disk)).forEach(Connection::endInput);
    }

    @Override
    public void stop() {
        connections.forEach(Connection::endInput);
    }

    @Override
    public void close() {
        if (!closed) {
            closed = true;
            List.copyOf(connections).forEach(Connection::close);
            buffers.close();
            NativeMemory.free(pacerAnswer);
        }
    }

    BufferBudget.Account buffers() {
        return buffers;
    }

    ReadPacer newPacer(int fd) {
        return new ReadPacer(fd, pacerAnswer);
    }

    void wantInput(Connection connection, boolean first) {
        if (first) {
            inputs.remove(connection);
            inputs.addFirst(connection);
        } else if (!connection.awaitsInput) {
            inputs.addLast(connection);
        }
        connection.awaitsInput = true;
    }

    void wantOutput(Connection connection) {
        if (!connection.awaitsOutput) {
            connection.awaitsOutput = true;
            outputs.addLast(connection);
        }
    }

    void paused(Connection connection) {
        paused.addLast(connection);
    }

    void closed(Connection connection) {
        connections.remove(connection);
    }
}
