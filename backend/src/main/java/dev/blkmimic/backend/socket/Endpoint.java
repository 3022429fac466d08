package dev.blkmimic.backend.socket;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The address of a stream socket. */
public sealed interface Endpoint {
    /** Reads {@code unix:PATH}, {@code HOST:PORT}, {@code [IPv6]:PORT} or {@code :PORT}, which is on loopback. */
    static Endpoint parse(String text) {
        if (text.startsWith("unix:") && text.length() > "unix:".length()) {
            return new Unix(Path.of(text.substring("unix:".length())));
        }
        Matcher tcp = Pattern.compile("(?:\\[([^\\]]+)\\]|([^:/]*)):(\\d{1,5})").matcher(text);
        if (!tcp.matches() || Integer.parseInt(tcp.group(3)) > 0xffff) {
            throw new SettingException(
                    "'" + text + "' is not an address; write unix:PATH, or HOST:PORT with a port up to 65535");
        }
        String host = tcp.group(1) != null ? tcp.group(1) : tcp.group(2);
        return new Tcp(host.isEmpty() ? "127.0.0.1" : host, Integer.parseInt(tcp.group(3)));
    }

    /** The {@code struct sockaddr}s that it stands for, at least one. This may ask the name service. */
    List<byte[]> resolve() throws IOException;

    /** Whether only this host can reach it. This may ask the name service. */
    boolean isLocal() throws IOException;

    /** A Unix socket. */
    record Unix(Path path) implements Endpoint {
        private static final int MAX_PATH_BYTES = 107;

        @Override
        public List<byte[]> resolve() throws IOException {
            byte[] name = Linux.cString(path);
            if (name.length - 1 > MAX_PATH_BYTES) {
                throw new IOException("the socket path " + path + " is longer than Linux's limit of " + MAX_PATH_BYTES
                        + " bytes; choose a shorter one");
            }
            return List.of(ByteBuffer.allocate(2 + name.length)
                    .order(ByteOrder.nativeOrder())
                    .putShort(Sockets.AF_UNIX)
                    .put(name)
                    .array());
        }

        @Override
        public boolean isLocal() {
            return true;
        }

        @Override
        public String toString() {
            return "unix:" + path;
        }
    }

    /** A TCP port. */
    record Tcp(String host, int port) implements Endpoint {
        @Override
        public List<byte[]> resolve() throws IOException {
            return addresses().map(this::socketAddress).toList();
        }

        @Override
        public boolean isLocal() throws IOException {
            return addresses().allMatch(InetAddress::isLoopbackAddress);
        }

        private Stream<InetAddress> addresses() throws IOException {
            try {
                return Arrays.stream(InetAddress.getAllByName(host));
            } catch (UnknownHostException e) {
                throw new IOException("cannot find the host " + host + "; check its name", e);
            }
        }

        private byte[] socketAddress(InetAddress address) {
            ByteBuffer bytes = ByteBuffer.allocate(28).order(ByteOrder.nativeOrder());
            bytes.putShort(address instanceof Inet6Address ? Sockets.AF_INET6 : Sockets.AF_INET)
                    .put((byte) (port >> 8))
                    .put((byte) port);
            if (address instanceof Inet6Address six) {
                return bytes.putInt(0)
                        .put(six.getAddress())
                        .putInt(six.getScopeId())
                        .array();
            }
            return Arrays.copyOf(bytes.put(address.getAddress()).array(), 16);
        }

        @Override
        public String toString() {
            return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
        }
    }
}
