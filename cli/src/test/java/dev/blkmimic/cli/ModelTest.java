package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Daemon;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ModelTest extends ProcessTest {
    @Test
    void probingResumesAndItsModelIsShownAndPlotted() throws IOException {
        assertThat(blkmimic("model", "show").run().refusal(1)).contains("no model", "model probe");
        double first = probe("--time=60s");
        assertThat(first).isBetween(1.0, 90.0);
        assertThat(probe("--time=10s")).isGreaterThan(first);
        assertThat(probe("--time=24h")).isEqualTo(100);

        Path page = scratch.resolve("model.html");
        JsonNode model = blkmimic("model", "show", "--json", "--report", page)
                .succeed()
                .json()
                .at("/models/0");
        assertThat(model.required("device").asText()).isEqualTo("sim:base");
        assertThat(model.required("rotation_rpm").asDouble()).isCloseTo(10_000, within(5.0));
        assertThat(model.required("probed_reach_bytes").asLong()).isEqualTo(4 * MIB);
        assertThat(Files.readString(page)).contains("Probed time by distance");
    }

    @Test
    void aDamagedModelIsSetAsideAndLearnedAgain() throws IOException {
        probe("--time=60s");
        Path record;
        try (Stream<Path> files = Files.walk(scratch.folder())) {
            record = files.filter(file -> file.endsWith("angle-model.v1"))
                    .findFirst()
                    .orElseThrow();
        }
        byte[] bytes = Files.readAllBytes(record);
        bytes[bytes.length / 2] ^= 1;
        Files.write(record, bytes);
        try (Daemon daemon = Daemon.serve(scratch, "sim:base")) {
            assertThat(daemon.disk().at("/learned/model/timed_requests").asLong(-1))
                    .isZero();
            assertThat(daemon.disk().required("scheduler").asText()).isEqualTo("auto");
            assertThat(daemon.stop().stderr()).contains("set aside");
        }
        assertThat(record.resolveSibling("angle-model.v1.damaged")).hasBinaryContent(bytes);
    }

    @Test
    void probingAFileOnlyReadsIt() throws IOException {
        Path image = scratch.randomFile("disk.img", 4 * MIB);
        byte[] before = Files.readAllBytes(image);
        assertThat(blkmimic("model", "probe", image, "--reach=1M", "--json")
                        .succeed()
                        .json()
                        .required("probed_percent")
                        .asDouble())
                .isEqualTo(100);
        assertThat(image).hasBinaryContent(before);
    }

    @Test
    void checkLearnsFromTheFirstPartOfATraceAndNotFromTheRest() throws IOException {
        Path trace = Files.write(
                scratch.resolve("drive.trace"),
                IntStream.range(0, 1000)
                        .mapToObj(i -> "R Miss " + i * 5000 + " 8 " + (i < 700 ? 4000 : 7000) + " 100")
                        .toList());
        JsonNode score = blkmimic("model", "check", trace, "--json").succeed().json();
        assertThat(score.required("mean_abs_error_ms").asDouble()).isCloseTo(3, within(0.01));
        assertThat(score.required("demerit_ms").asDouble()).isCloseTo(3, within(0.01));
    }

    private double probe(String limit) {
        return blkmimic("model", "probe", "sim:base", "--reach=4M", limit, "--json")
                .succeed()
                .json()
                .required("probed_percent")
                .asDouble();
    }
}
