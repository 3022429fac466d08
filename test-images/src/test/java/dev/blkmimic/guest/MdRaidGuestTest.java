package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Scratch;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** RAID-Mimic over an array that others wrote: Linux md RAID-5 in a guest, which exports it with O_DIRECT. */
@Tag("long")
class MdRaidGuestTest {
    private static final int MEMBERS = 4;
    private static final int PASS_MEBIBYTES = 44;
    private static final int MAX_LEARNING_PASSES = 12;
    private static final Pattern COUNTS = Pattern.compile("^read (\\d+)$", Pattern.MULTILINE);
    private static final String SCRIPT = """
            ip link set eth0 up
            ip addr add 10.0.2.15/24 dev eth0
            mdadm --create /dev/md0 --run --level=5 --chunk=16 --raid-devices=4 --assume-clean --bitmap=none /dev/vd[a-d]
            qemu-nbd --fork --persistent --shared=2 --format=raw --cache=none --aio=native /dev/md0
            while sleep 0.5; do
              cat /sys/block/vd?/stat | awk '{ sectors += $3 } END { print "read", sectors }'
            done
            """;

    @Test
    void dataVerifiesAndAlignmentSavesTheMembersTheirReads() throws IOException {
        int port = Nbdkit.freePort();
        String array = "nbd://127.0.0.1:" + port;
        GuestSpec spec = new GuestSpec(SCRIPT)
                .hostUsr()
                .load("crc32c_generic", "raid456", "virtio_net")
                .qemu("-netdev", "user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:" + port + "-:10809")
                .qemu("-device", "virtio-net-pci,netdev=net,romfile=");
        try (var scratch = new Scratch()) {
            for (int member = 0; member < MEMBERS; member++) {
                spec.disk(new GuestDisk.Drive(
                        scratch.sparseFile("member" + member, 128 << 20).toString()));
            }
            try (Guest guest = Guest.boot(TestCache.IMAGES, spec)) {
                guest.awaitOutput("read ");
                double unmerged = measure(scratch, guest, array, "--stripe", "off", "--merge", "0");
                measure(scratch, guest, array, "--stripe", "off");
                assertThat(measure(scratch, guest, array, "--stripe", "48K")).isLessThan(unmerged / 4);
                learn(scratch, array);
                measure(scratch, guest, array, "--stripe", "auto");
            }
        }
    }

    /** Timings under emulation may show nothing, but they must never show a wrong stripe. */
    private static void learn(Scratch scratch, String array) {
        try (var daemon = Daemon.serve(scratch, array, "--scheduler", "fifo")) {
            JsonNode disk = daemon.disk();
            for (int pass = 0; pass < MAX_LEARNING_PASSES && !disk.hasNonNull("stripe"); pass++) {
                write(daemon, "--do_verify=0");
                disk = daemon.disk();
            }
            System.out.println("md: stripe " + disk.get("stripe") + ", " + disk.at("/learned/shaper"));
            if (disk.hasNonNull("stripe")) {
                assertThat(disk.get("stripe")).hasToString("{\"size\":49152,\"offset\":0}");
            }
            write(daemon, "--do_verify=1");
            daemon.stop();
        }
    }

    /** Writes a pass and verifies it. Returns the bytes that the members read for each byte written. */
    private static double measure(Scratch scratch, Guest guest, String array, String... options) throws IOException {
        try (var daemon = Daemon.serve(scratch, array, "--scheduler", "fifo", List.of(options))) {
            long before = sectorsRead(guest);
            int seed = Arrays.hashCode(options) & Integer.MAX_VALUE;
            JsonNode job = write(daemon, "--do_verify=0", "--randseed=" + seed);
            double share = (sectorsRead(guest) - before) * 512.0 / (PASS_MEBIBYTES << 20);
            write(daemon, "--verify_only", "--randseed=" + seed);
            daemon.stop();
            System.out.printf(
                    "md: %s: members read %.1f MiB for %d MiB written, at %.1f MB/s%n",
                    String.join(" ", options),
                    share * PASS_MEBIBYTES,
                    PASS_MEBIBYTES,
                    job.at("/write/bw_bytes").asDouble() / 1e6);
            return share;
        }
    }

    private static JsonNode write(Daemon daemon, String... options) {
        return Fio.run(
                daemon.uri(),
                "--rw=write",
                "--bs=44k",
                "--iodepth=32",
                "--size=" + PASS_MEBIBYTES + "m",
                "--verify=crc32c",
                "--verify_state_save=0",
                List.of(options));
    }

    /** Waits for a count that was taken wholly after now. */
    private static long sectorsRead(Guest guest) {
        int seen = counts(guest).size();
        Await.until("the members' counts", () -> counts(guest).size() >= seen + 3);
        return counts(guest).get(seen + 1);
    }

    private static List<Long> counts(Guest guest) {
        try {
            return COUNTS.matcher(guest.output())
                    .results()
                    .map(match -> Long.valueOf(match.group(1)))
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
