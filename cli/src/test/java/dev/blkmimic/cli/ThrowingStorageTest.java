package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.PluginJar;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Device and layout plugins that overflow their stacks, or complete a command twice, beside a sound disk. */
class ThrowingStorageTest extends ProcessTest {
    private static final List<String> MISDEEDS = List.of("submit", "poll", "wake", "trouble", "watch", "twice");

    private static final String DEVICE = """
            @Extension
            public class Devices implements DeviceProvider {
                public interface Libc { int eventfd(int count, int flags); }
                public String name() { return "bad"; }
                public String description() { return "goes wrong where its address says"; }
                public Device open(String misdeed, DeviceContext context) throws IOException {
                    class Bad implements Device {
                        boolean armed;
                        int in(String method) { return armed && misdeed.endsWith(method) ? 1 + in(method) : 0; }
                        public DeviceInfo info() { return new DeviceInfo(1 << 20, 512, 0, 8, false, false); }
                        public String identity() { return "bad:" + misdeed; }
                        public int poll(long nowNanos) { return in("poll"); }
                        public long wakeNanos() { return Clock.NEVER - in("wake"); }
                        public Optional<String> trouble() { in("trouble"); return Optional.empty(); }
                        public void close() {}
                        public void submit(Command command) {
                            armed |= command.op() == Op.WRITE;
                            in("submit");
                            if (armed && misdeed.endsWith("watch")) {
                                try {
                                    context.watch(context.bind(Libc.class, "c").eventfd(1, 0), () -> in("watch"));
                                } catch (IOException e) {
                                    command.complete(Result.OK);
                                }
                            }
                            if (command.op() == Op.READ) {
                                command.payload().zero(0, (int) command.length());
                            }
                            command.complete(command.op() == Op.EXTENTS ? Result.INVALID : Result.OK);
                            if (armed && misdeed.endsWith("twice")) {
                                command.complete(Result.OK);
                            }
                        }
                    }
                    return new Bad();
                }
            }
            """;

    private static final String LAYOUT = """
            @Extension
            public class Layouts implements LayoutProvider {
                public String name() { return "deep"; }
                public String description() { return "recurses for ever"; }
                public int formatVersion() { return 1; }
                public Map<String, String> format(LayoutContext context) { return Map.of(); }
                public Layout open(LayoutContext context) {
                    return new Layout() {
                        public long sizeBytes() { return 1 << 20; }
                        public int maxRequestBytes() { return 1 << 20; }
                        public void start() {}
                        public void submit(Command command) { submit(command); }
                        public int poll(long nowNanos) { return 0; }
                        public void stop() {}
                        public void check(java.util.function.Consumer<String> problems) {}
                    };
                }
            }
            """;

    @Test
    void eachFailsItsOwnDeviceOnly() throws IOException {
        Path plugins = PluginJar.build(scratch, "bad", DEVICE, LAYOUT).getParent();
        Path member = scratch.sparseFile("member", 8 * MIB);
        blkmimic("format", "--plugins", plugins, "--layout", "deep", member).succeed();
        StringBuilder config = new StringBuilder(device(scratch.sparseFile("sound.img", MIB), "", "sound"));
        config.append(device(member, "layout = 'deep'", "layout"));
        MISDEEDS.forEach(misdeed -> config.append(device("bad:" + misdeed, "", misdeed)));
        Path file = Files.writeString(scratch.resolve("blkmimic.toml"), config);
        List<String> failing =
                Stream.concat(Stream.of("layout"), MISDEEDS.stream()).toList();

        try (var daemon = Daemon.serve(scratch, "--config", file, "--plugins", plugins)) {
            failing.forEach(disk -> qemuIo(uri(daemon, disk), "write 0 4k").run());
            Await.until("every fault", () -> failed(daemon).equals(failing));

            for (String disk : failing) {
                assertThat(qemuIo(uri(daemon, disk), "read 0 4k")
                                .run()
                                .expectExit(1)
                                .stdout())
                        .contains("Input/output error");
            }
            qemuIo(uri(daemon, "sound"), "write -P 7 0 4k", "flush", "read -P 7 0 4k")
                    .succeed();
        }
    }

    private static List<String> failed(Daemon daemon) {
        return daemon.status()
                .required("disks")
                .valueStream()
                .filter(disk -> disk.required("faults").toString().matches(".*(StackOverflowError|twice).*"))
                .map(disk -> disk.required("name").asText())
                .toList();
    }

    private static String device(Object source, String setting, String disk) {
        return "[[device]]\nsource = '%s'\n%s\n[[device.disk]]\nname = '%s'\n".formatted(source, setting, disk);
    }

    private static String uri(Daemon daemon, String disk) {
        return daemon.uri().replace("///", "///" + disk);
    }
}
