package dev.blkmimic.cli.control;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.cli.daemon.StateFolder;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Sends one command to a running daemon. */
public final class ControlClient {
    static final ObjectMapper JSON = new ObjectMapper();
    /** A change may have to wait for slow storage. */
    static final int PATIENCE_SECONDS = 120;

    private ControlClient() {}

    /** The daemon's answer. Its refusals are thrown. */
    public static JsonNode ask(StateFolder state, String command, Map<String, String> arguments) throws IOException {
        Map<String, String> request = new HashMap<>(arguments);
        request.put("command", command);
        JsonNode answer;
        try (SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(state.controlSocket()))) {
            closeAfter(channel, PATIENCE_SECONDS);
            Channels.newOutputStream(channel).write(JSON.writeValueAsBytes(request));
            channel.shutdownOutput();
            answer = JSON.readTree(Channels.newInputStream(channel).readAllBytes());
        } catch (IOException e) {
            throw new IOException(
                    "no daemon answers in " + state.path() + " (" + Text.reason(e)
                            + "); start 'blkmimic serve', or pass its --state",
                    e);
        }
        if (!answer.isObject()) {
            throw new IOException(
                    "the daemon in " + state.path() + " gave no answer; it is stopping, or belongs to another user");
        }
        if (answer.path("usage").asBoolean()) {
            throw new SettingException(answer.path("error").asText());
        }
        if (answer.has("error")) {
            throw new IOException(answer.path("error").asText());
        }
        return answer;
    }

    /** Has the daemon make a change, prints what it says, and returns the exit status. */
    public static int tell(StateFolder state, String command, Map<String, String> arguments) throws IOException {
        System.out.println(
                Text.oneLine(ask(state, command, arguments).path("message").asText()));
        return 0;
    }

    /** Unix channels have no time-outs, but closing one ends whatever blocks on it. */
    static void closeAfter(SocketChannel channel, int seconds) {
        CompletableFuture.delayedExecutor(seconds, TimeUnit.SECONDS, Runnable::run)
                .execute(() -> {
                    try {
                        channel.close();
                    } catch (IOException e) {
                        throw new UncheckedIOException(e);
                    }
                });
    }
}
