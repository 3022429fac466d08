package dev.blkmimic.spi;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SpiTest {
    @Test
    void itsVersionIsThatOfTheBuild() {
        assertThat(Spi.VERSION).isEqualTo(System.getProperty("blkmimic.version"));
    }

    @Test
    void everythingPublicHasAComment(@TempDir Path pages) {
        StringWriter messages = new StringWriter();
        int status = ToolProvider.findFirst("javadoc")
                .orElseThrow()
                .run(
                        new PrintWriter(messages),
                        new PrintWriter(messages),
                        "-quiet",
                        "-Xdoclint:all",
                        "-Xmaxwarns",
                        "10000",
                        "-d",
                        pages.toString(),
                        "-cp",
                        System.getProperty("java.class.path"),
                        "-sourcepath",
                        "src/main/java",
                        "-subpackages",
                        "dev.blkmimic.spi");

        assertThat(status).as(messages.toString()).isZero();
        assertThat(messages.toString().lines())
                .filteredOn(line -> line.contains("no comment"))
                .isEmpty();
    }
}
