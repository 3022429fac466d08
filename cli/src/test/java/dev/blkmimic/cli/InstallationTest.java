package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Outcome;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The product away from the checkout: from a path with a space, and as a user other than root. */
class InstallationTest extends ProcessTest {
    private static final boolean ROOT =
            Tool.of("id", "-u").succeed().stdout().strip().equals("0");
    private static final int NOBODY = 65534;

    @AutoClose
    private static final Scratch PACKAGES = new Scratch();

    private static List<String> files;

    private final Path place = scratch.resolve("a place");
    private final Path java17 = Path.of(System.getProperty("java.home"));

    @BeforeAll
    static void makePackages() {
        files = Tool.of(Blkmimic.checkout().resolve("bin/package").toString(), PACKAGES.folder())
                .limit(Duration.ofMinutes(9))
                .succeed()
                .stdout()
                .lines()
                .toList();
    }

    @BeforeEach
    void makePlace() throws IOException {
        Files.createDirectory(place);
    }

    @Test
    void theArchiveServes() {
        serves(unpackArchive(), java17);
    }

    @Test
    void theDebianPackageServesAndHasItsUnitPagesAndCompletion() throws IOException {
        Path launcher = unpackPackage();
        serves(launcher, java17);
        asUser(launcher, "serve", "--check", "--config", place.resolve("etc/blkmimic/blkmimic.toml"))
                .succeed();
        assertThat(place.resolve("lib/systemd/system/blkmimic.service"))
                .content()
                .contains("ExecStart=/usr/bin/blkmimic serve");
        assertThat(place.resolve("usr/share/doc/blkmimic/docs/spi/index.html")).exists();

        Outcome page = Tool.of("man", "--warnings", "-l", place.resolve("usr/share/man/man1/blkmimic-disk-add.1.gz"))
                .succeed();
        assertThat(page.stdout()).contains("--vhost-user", "EXAMPLE");
        assertThat(page.stderr()).isEmpty();
        String complete =
                "source \"$0\"; COMP_LINE='blkmimic disk gr'; COMP_WORDS=($COMP_LINE); COMP_CWORD=2; _complete_blkmimic; echo $COMPREPLY";
        assertThat(Tool.of("bash", "-c", complete, place.resolve("usr/share/bash-completion/completions/blkmimic"))
                        .succeed()
                        .stdout())
                .isEqualTo("grow\n");
    }

    @Test
    @Tag("long")
    void bothServeOnJava25() throws IOException {
        serves(unpackArchive(), Jdks.java25());
        serves(unpackPackage(), Jdks.java25());
    }

    /** The user's Maven repository starts empty. */
    @Test
    @Tag("long")
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void aCloneBuildsAndServesOnBothJavas() throws IOException {
        for (Path java : List.of(java17, Jdks.java25())) {
            Path clone = place.resolve("clone for " + java.getFileName());
            Tool.of("git", "clone", "-q", "file://" + Blkmimic.checkout(), clone)
                    .succeed();
            serves(clone.resolve("bin/blkmimic"), java);
        }
    }

    private Path unpackArchive() {
        Tool.of("tar", "-xf", files.get(0), "--strip-components=1", "-C", place).succeed();
        return place.resolve("bin/blkmimic");
    }

    private Path unpackPackage() {
        Tool.of("dpkg-deb", "--extract", files.get(1), place).succeed();
        return place.resolve("usr/bin/blkmimic");
    }

    private void serves(Path launcher, Path java) {
        if (ROOT) {
            Tool.of("chown", "-R", NOBODY + ":" + NOBODY, scratch.folder()).succeed();
        }
        try (var daemon = Daemon.start(
                scratch, asUser(launcher, "serve").env("JAVA_HOME", java).limit(Duration.ofMinutes(14)))) {
            Fio.verify(daemon.uri(), 4 * MIB);
            assertThat(asUser(launcher, "status")
                            .env("JAVA_HOME", java)
                            .succeed()
                            .stdout())
                    .contains("disk.img");
            assertThat(daemon.stop().stderr()).doesNotContainIgnoringCase("warn");
        }
    }

    private Tool asUser(Path launcher, Object... arguments) {
        Tool tool = ROOT
                ? Tool.of("setpriv", "--reuid=" + NOBODY, "--regid=" + NOBODY, "--clear-groups", launcher)
                : Tool.of(launcher.toString());
        return tool.with(arguments)
                .in(place)
                .env("HOME", scratch.folder())
                .env("XDG_STATE_HOME", scratch.folder())
                .env("MAVEN_OPTS", "-Duser.home=" + scratch.folder());
    }
}
