package dev.blkmimic.harness;

import com.fasterxml.jackson.databind.JsonNode;

/** fio's {@code nbd} engine. */
public final class Fio {
    private Fio() {}

    /** One job against the URI, to which a test adds options such as {@code --rw=randread}. */
    public static Tool job(String uri, Object... options) {
        return Tool.of("fio", "--name=job", "--ioengine=nbd", "--uri=" + uri, "--thread", "--verify_state_save=0")
                .with(options);
    }

    /** Runs a job, and returns the {@code jobs[0]} of fio's JSON report. Fails on any I/O or verification error. */
    public static JsonNode run(String uri, Object... options) {
        // The engine announces its connection on standard output, before the report.
        Outcome outcome = job(uri, "--output-format=json").with(options).succeed();
        String report = outcome.stdout().substring(outcome.stdout().indexOf('{'));
        JsonNode job = new Outcome(outcome.command(), 0, report, outcome.stderr())
                .json()
                .required("jobs")
                .required(0);
        if (job.required("error").asInt() != 0) {
            throw new AssertionError("an error in " + outcome);
        }
        return job;
    }

    /** Writes random blocks of 512 bytes to 128 KiB at depth 32 over the span, and reads each back. */
    public static void verify(String uri, long spanBytes) {
        JsonNode job = run(
                uri,
                "--rw=randwrite",
                "--bsrange=512-128k",
                "--iodepth=32",
                "--size=" + spanBytes,
                "--verify=crc32c",
                "--verify_fatal=1");
        if (job.at("/read/io_bytes").asLong() < spanBytes / 2) {
            throw new AssertionError("fio verified too little of " + spanBytes + " bytes: " + job);
        }
    }
}
