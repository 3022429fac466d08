package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Outcome;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The launcher's own logic, in a miniature checkout whose Maven and Java are shell scripts. */
class LauncherTest extends ProcessTest {
    /** Like Maven, it never removes the output of a source that is gone. */
    private static final String MAVEN = """
            #!/bin/sh
            echo "noise from Maven"
            test ! -e cli/src/main/broken || exit 1
            mkdir -p cli/target/launcher/dist/lib
            cp cli/src/main/* cli/target/launcher/dist/lib
            """;

    /** Prints its arguments, and once its input ends, the files of its build. */
    private static final String JAVA = """
            #!/bin/sh
            printf '%s\\n' "$@" >&2
            for argument; do case $argument in -Dblkmimic.home=*) home=${argument#*=} ;; esac; done
            read -r _
            cat "$home"/lib/*
            """;

    private final Path checkout = scratch.resolve("a checkout");
    private final Path jdk = scratch.resolve("a jdk");

    @BeforeEach
    void makeCheckout() throws IOException {
        executable(
                checkout.resolve("bin/blkmimic"),
                Files.readString(Blkmimic.checkout().resolve("bin/blkmimic")));
        executable(jdk.resolve("bin/java"), JAVA);
        executable(jdk.resolve("bin/mvn"), MAVEN);
        write("pom.xml", "");
        write("cli/src/main/a", "a");
    }

    @Test
    void itBuildsWhenAMainSourceOrAPomChangesAndOnlyThen() throws IOException {
        assertRuns("a", true);
        assertRuns("a", false);
        write("cli/src/test/t", "t");
        assertRuns("a", false);
        write("cli/src/main/b", "b");
        assertRuns("ab", true);
        write("cli/src/main/b", "c");
        assertRuns("ac", true);
        Files.delete(checkout.resolve("cli/src/main/a"));
        assertRuns("c", true);
        write("plugins/new/pom.xml", "");
        assertRuns("c", true);
    }

    @Test
    void aRunningProcessKeepsItsBuildAndUnusedOnesArePruned() throws IOException {
        try (Running daemon = launcher().start()) {
            daemon.await("starting", () -> daemon.stderr().contains("cli.Main"));
            write("cli/src/main/a", "b");
            assertRuns("b", true);

            assertThat(daemon.awaitExit().stdout()).isEqualTo("a");
        }
        write("cli/src/main/a", "c");
        assertRuns("c", true);

        assertThat(checkout.resolve("target/builds").toFile().list()).hasSize(1);
    }

    @Test
    void launchersStartedTogetherBuildOnce() {
        try (Running first = launcher().start();
                Running second = launcher().start();
                Running third = launcher().start()) {
            List<Outcome> outcomes =
                    Stream.of(first, second, third).map(Running::awaitExit).toList();

            assertThat(outcomes).extracting(Outcome::stdout).containsOnly("a");
            assertThat(outcomes)
                    .filteredOn(outcome -> outcome.stderr().contains("building"))
                    .hasSize(1);
        }
    }

    @Test
    void aFailedBuildShowsMavensOutputAndRunsNothingOld() throws IOException {
        assertRuns("a", true);
        write("cli/src/main/broken", "");

        Outcome outcome = launcher().run().expectExit(1);

        assertThat(outcome.stdout()).isEmpty();
        assertThat(outcome.stderr()).contains("noise from Maven", "the build failed");
    }

    @Test
    void argumentsAndJavaOptionsArriveIntactThroughASymbolicLink() throws IOException {
        Path link = Files.createSymbolicLink(scratch.resolve("link"), Path.of("a checkout/bin/blkmimic"));

        Outcome outcome = withFakeJdk(Tool.of(link.toString(), "a b", "", "*"))
                .in(Path.of("/"))
                .env("BLKMIMIC_JAVA_OPTS", "-Xmx1g  -Dglob=*")
                .succeed();

        assertThat(outcome.stderr()).contains("\n-Xmx1g\n-Dglob=*\n-cp\n").endsWith("cli.Main\na b\n\n*\n");
    }

    @Test
    void missingJavaOrMavenGetsOneLine() throws IOException {
        Path tools = Files.createDirectory(scratch.resolve("tools"));
        for (String tool : List.of("bash", "readlink", "find", "md5sum", "sort", "flock", "mkdir")) {
            Tool.of("sh", "-c", "ln -s \"$(command -v $0)\" .", tool).in(tools).succeed();
        }

        assertThat(launcher().env("JAVA_HOME", tools).run().refusal(1)).contains("JAVA_HOME");
        assertThat(launcher().env("PATH", tools).withoutEnv("JAVA_HOME").run().refusal(1))
                .contains("install a JDK");
        assertThat(launcher().env("PATH", tools).run().refusal(1)).contains("Maven");
    }

    @Test
    @Tag("long")
    void aCleanCopyOfTheRealSourcesServesWithOneCommand() throws IOException {
        Path copy = Files.createDirectory(scratch.resolve("clean copy"));
        Tool.of("sh", "-c", "tar -c --exclude=target --exclude=.git . | tar -x -C \"$0\"", copy)
                .in(Blkmimic.checkout())
                .succeed();
        Tool serve = Tool.of(copy.resolve("bin/blkmimic").toString(), "serve")
                .env("XDG_STATE_HOME", scratch.folder())
                .limit(Duration.ofMinutes(9));

        try (var daemon = Daemon.start(scratch, serve)) {
            Fio.verify(daemon.uri(), 4 * MIB);
            assertThat(daemon.stop().stderr()).startsWith("blkmimic: building");
        }
    }

    private void assertRuns(String contents, boolean builds) {
        Outcome outcome = launcher().succeed();
        assertThat(outcome.stdout()).isEqualTo(contents);
        assertThat(outcome.stderr().contains("building")).as("built").isEqualTo(builds);
        assertThat(outcome.stderr()).doesNotContain("noise");
    }

    private Tool launcher() {
        return withFakeJdk(Tool.of(checkout.resolve("bin/blkmimic").toString()));
    }

    private Tool withFakeJdk(Tool tool) {
        return tool.env("JAVA_HOME", jdk).env("PATH", jdk.resolve("bin") + ":" + System.getenv("PATH"));
    }

    private void write(String name, String contents) throws IOException {
        Files.createDirectories(checkout.resolve(name).getParent());
        Files.writeString(checkout.resolve(name), contents);
    }

    private static void executable(Path file, String contents) throws IOException {
        Files.createDirectories(file.getParent());
        Files.setPosixFilePermissions(Files.writeString(file, contents), PosixFilePermissions.fromString("rwx------"));
    }
}
