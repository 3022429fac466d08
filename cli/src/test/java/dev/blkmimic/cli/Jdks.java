package dev.blkmimic.cli;

import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Finds the JDKs that the product is tested on. */
final class Jdks {
    private Jdks() {}

    static Path java25() throws IOException {
        String named = System.getenv("JAVA25_HOME");
        try (Stream<Path> homes = named == null ? Files.list(Path.of("/usr/lib/jvm")) : Stream.of(Path.of(named))) {
            return homes.filter(home -> Tool.of("grep", "-qs", "^JAVA_VERSION=\"25", home.resolve("release"))
                                    .run()
                                    .exitCode()
                            == 0)
                    .findFirst()
                    .orElseThrow(() -> new AssertionError("install a JDK 25 in /usr/lib/jvm, or set JAVA25_HOME"));
        }
    }
}
