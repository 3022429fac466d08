package dev.blkmimic.harness;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;

/** What a finished process left behind. Death by a signal gives an exit code of 128 plus its number. */
public record Outcome(String command, int exitCode, String stdout, String stderr) {
    private static final ObjectMapper JSON = new ObjectMapper();

    /** Fails, showing all output, unless the process exited with this code. */
    public Outcome expectExit(int expected) {
        if (exitCode != expected) {
            throw new AssertionError("expected exit code " + expected + " of " + this);
        }
        return this;
    }

    /** The one line of a refusal. Fails if the exit code differs or the process printed anything else. */
    public String refusal(int expectedExitCode) {
        expectExit(expectedExitCode);
        if (!stdout.isEmpty() || stderr.lines().count() != 1) {
            throw new AssertionError("expected one line on standard error and nothing else from " + this);
        }
        return stderr.strip();
    }

    /** Standard output, parsed. */
    public JsonNode json() {
        try {
            return JSON.readTree(stdout);
        } catch (JsonProcessingException e) {
            throw new AssertionError("expected JSON from " + this, e);
        }
    }

    @Override
    public String toString() {
        return command + "\nexit code: " + exitCode + "\nstandard output:\n" + stdout + "\nstandard error:\n" + stderr;
    }
}
