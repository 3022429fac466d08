package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Running;

/** fio, writing and verifying over one connection until it is told to finish. */
final class Verifier implements AutoCloseable {
    private final Running fio;

    Verifier(String uri, long spanBytes) {
        fio = Fio.job(
                        uri,
                        "--rw=randwrite",
                        "--bsrange=512-64k",
                        "--iodepth=16",
                        "--size=" + spanBytes,
                        "--rate_iops=2000")
                .with("--verify=crc32c", "--verify_fatal=1", "--verify_backlog=64", "--time_based", "--runtime=600")
                .start();
    }

    /** Fails unless it ran to this moment, read data back, and found no error. */
    void finish() {
        assertThat(fio.isAlive()).as(fio.stdout() + fio.stderr()).isTrue();
        fio.signal("INT");
        assertThat(fio.awaitExit().stdout()).contains("err= 0", "READ: bw=", "WRITE: bw=");
    }

    @Override
    public void close() {
        fio.close();
    }
}
