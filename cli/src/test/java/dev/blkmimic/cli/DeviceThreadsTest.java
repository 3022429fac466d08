package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.PluginJar;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** Whatever keeps one device's thread, the other devices go on. */
class DeviceThreadsTest extends ProcessTest {
    /** Spins, deaf to interrupts, for as long as the file that the variable HANG names exists. */
    private static final String HANG = "while (new File(System.getenv(\"HANG\")).exists()) { Thread.onSpinWait(); }";

    private static final String SCHEDULER = """
            @Extension
            public class Spinner implements SchedulerProvider {
                public String name() { return "spinner"; }
                public String description() { return "Hangs."; }
                public Scheduler create(SchedulerContext context) {
                    return (waiting, now) -> { HANG return waiting.get(0); };
                }
            }
            """.replace("HANG", HANG);

    /** At the address "open" it hangs while it is opened, and at any other in its first command. */
    private static final String DEVICE = """
            @Extension
            public class Tarpit implements DeviceProvider {
                public String name() { return "tarpit"; }
                public String description() { return "Hangs."; }
                public Device open(String address, DeviceContext context) {
                    if (address.equals("open")) { HANG }
                    return new Device() {
                        public DeviceInfo info() { return new DeviceInfo(1 << 20, 1, 0, 8, false, true); }
                        public String identity() { return "tarpit:" + address; }
                        public void submit(Command command) {
                            if (command.op() == Op.WRITE) { HANG }
                            command.complete(command.op() == Op.EXTENTS ? Result.INVALID : Result.OK);
                        }
                        public int poll(long now) { return 0; }
                        public void close() {}
                    };
                }
            }
            """.replace(
            "HANG",
            HANG.replace("Thread.onSpinWait()", "java.util.concurrent.locks.LockSupport.parkNanos(10_000_000)"));

    private final Path hang = scratch.sparseFile("hang", 0);
    private final Path healthy = scratch.sparseFile("healthy.img", MIB);
    private final Path plugins =
            PluginJar.build(scratch, "trouble", SCHEDULER, DEVICE).getParent();

    @Test
    void aSchedulerThatHangsIsAbandonedAndStaysOutUntilItIsAskedForAgain() throws IOException {
        Path image = scratch.sparseFile("victim.img", MIB);
        try (var daemon = serve(image, healthy)) {
            blkmimic("scheduler", "spinner", "victim.img").succeed();
            qemuIo(daemon.uri("victim.img"), "write -P 1 0 4k", "read -P 1 0 4k")
                    .succeed();
            daemon.process().await("the report", () -> daemon.process().stderr().contains("in the plugin trouble"));
            assertThat(daemon.disk().required("faults").toString()).contains("the scheduler spinner hung");
            daemon.stop();
        }
        try (var daemon = serve(image, healthy)) {
            JsonNode disk = daemon.disk();
            assertThat(disk.required("scheduler").asText()).isEqualTo("fifo");
            assertThat(disk.required("faults").toString()).contains("the scheduler spinner hung");

            assertThat(blkmimic("plugin", "unload", "trouble")
                            .run()
                            .expectExit(1)
                            .stderr())
                    .contains("uses spinner");

            Files.delete(hang);
            blkmimic("disk", "retry", "victim.img").succeed();
            qemuIo(daemon.uri("victim.img"), "read -P 1 0 4k").succeed();
            disk = daemon.disk();
            assertThat(disk.required("scheduler").asText()).isEqualTo("spinner");
            assertThat(disk.required("faults")).isEmpty();
            daemon.stop();
        }
        try (var withoutThePlugin = Daemon.serve(scratch, image, healthy)) {
            assertThat(withoutThePlugin.disk().required("faults").toString())
                    .contains("there is no scheduler 'spinner'");
            qemuIo(withoutThePlugin.uri("healthy.img"), "read 0 4k").succeed();
        }
    }

    @Test
    void aStopEndsTheWaitForADeviceThatNeverOpens() {
        try (var process = command("tarpit:open").start()) {
            process.await("listening", () -> Files.exists(scratch.resolve("blkmimic/control.sock")));
            assertThat(process.terminate().expectExit(1).stderr())
                    .contains("stopped while tarpit:open was being opened");
        }
    }

    @Test
    void aStuckDeviceIsNamedInTheStatusAndAtTheStopWhileTheOthersAreServedAndFlushed() {
        Path log = scratch.resolve("storage.log");
        try (var storage = Nbdkit.onUnixSocket(scratch, "--filter=log", "file", healthy, "logfile=" + log);
                var daemon = serve("tarpit:write", storage.uri(), "--name", "stuck", "--name", "healthy");
                var victim = qemuIo(daemon.uri("stuck"), "write 0 4k").start();
                var guest = qemuIo(daemon.uri("healthy")).start()) {
            victim.await("the report", () -> daemon.process().stderr().contains("is stuck in the plugin trouble"));
            guest.type("write -P 2 0 4k");
            guest.awaitStdout("wrote 4096");
            JsonNode status = daemon.status();
            assertThat(status.at("/disks/0/faults/0").asText()).contains("tarpit:write is stuck");
            assertThat(status.at("/disks/1/guest/writes/requests").asInt()).isEqualTo(1);
            blkmimic("disk", "add", scratch.sparseFile("third.img", MIB)).succeed();
            assertThat(log).content().doesNotContain("Flush");

            assertThat(daemon.process().terminate().expectExit(1).stderr())
                    .contains("tarpit:write was not stopped cleanly");
            assertThat(log).content().contains("Flush");
        }
    }

    @Test
    void aDeviceThatHangsWhileItIsOpenedKeepsNoOtherFromStartingAndIsServedOnceItIsOpen() throws IOException {
        try (var process = command("tarpit:open", healthy).start()) {
            String socket = "?socket=" + scratch.resolve("blkmimic/nbd.sock");
            process.await(
                    "serving the healthy disk",
                    () -> qemuIo("nbd+unix:///healthy.img" + socket, "read 0 4k")
                            .run()
                            .stdout()
                            .contains("read 4096"));
            assertThat(blkmimic("status").succeed().stdout()).contains("not served yet");

            Files.delete(hang);
            process.awaitStdout("qemu-system");
            qemuIo("nbd+unix:///open" + socket, "write 0 4k").succeed();
            process.terminate().expectExit(0);
        }
    }

    private Daemon serve(Object... arguments) {
        return Daemon.start(scratch, command(arguments));
    }

    private Tool command(Object... arguments) {
        return blkmimic("serve", "--plugins", plugins).with(arguments).env("HANG", hang);
    }
}
