package dev.blkmimic.harness;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/**
 * Builds a plugin jar from source text, against the SPI of this checkout.
 *
 * <pre>{@code
 * Path jar = PluginJar.build(scratch, "stuck", """
 *         @Extension
 *         public class Stuck implements SchedulerProvider { ... }
 *         """);
 * Daemon.serve(scratch, image, "--plugins", jar.getParent(), "--scheduler", "stuck");
 * }</pre>
 */
public final class PluginJar {
    private static final Pattern PUBLIC_CLASS = Pattern.compile("public (?:final )?class (\\w+)");
    private static final Pattern SPI_JAR = Pattern.compile("blkmimic-spi-(.*)\\.jar");
    private static final String IMPORTS = "import dev.blkmimic.spi.*; import dev.blkmimic.spi.background.*;"
            + " import dev.blkmimic.spi.device.*; import dev.blkmimic.spi.layout.*; import dev.blkmimic.spi.model.*;"
            + " import dev.blkmimic.spi.option.*; import dev.blkmimic.spi.schedule.*; import dev.blkmimic.spi.shape.*;"
            + " import java.io.*; import java.nio.file.*; import java.util.*; import org.pf4j.Extension; ";

    private PluginJar() {}

    /**
     * Compiles the sources into {@code ID.jar}, alone in a new folder that {@code --plugins} can name.
     *
     * @param sources each a public class without a package. All of the SPI, {@code @Extension}, {@code java.io},
     *     {@code java.nio.file} and {@code java.util} are imported.
     */
    public static Path build(Scratch scratch, String id, String... sources) {
        Path lib = Blkmimic.home().resolve("lib");
        try (var work = new Scratch();
                Stream<Path> listing = Files.list(lib)) {
            List<Path> jars = listing.toList();
            Path classes = Files.createDirectory(work.resolve("classes"));
            List<String> javac = new ArrayList<>(List.of(
                    "--release=17",
                    "-processor",
                    "org.pf4j.processor.ExtensionAnnotationProcessor",
                    "-d",
                    classes.toString(),
                    "-cp",
                    String.join(":", jars.stream().map(Path::toString).toList())));
            for (String source : sources) {
                Path file = work.resolve(className(source) + ".java");
                javac.add(Files.writeString(file, "package plugin; " + IMPORTS + source)
                        .toString());
            }
            run("javac", javac);

            Path manifest = Files.writeString(
                    work.resolve("manifest"),
                    "Plugin-Id: " + id + "\nPlugin-Version: 1.0.0\nPlugin-Requires: " + spiVersion(jars) + "\n");
            Path jar = Files.createTempDirectory(scratch.folder(), "plugin").resolve(id + ".jar");
            run("jar", List.of("cfm", jar.toString(), manifest.toString(), "-C", classes.toString(), "."));
            return jar;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String className(String source) {
        Matcher name = PUBLIC_CLASS.matcher(source);
        if (!name.find()) {
            throw new AssertionError("there is no public class in\n" + source);
        }
        return name.group(1);
    }

    private static String spiVersion(List<Path> jars) {
        return jars.stream()
                .map(jar -> SPI_JAR.matcher(jar.getFileName().toString()))
                .filter(Matcher::matches)
                .map(name -> name.group(1))
                .findFirst()
                .orElseThrow();
    }

    private static void run(String tool, List<String> arguments) {
        StringWriter messages = new StringWriter();
        PrintWriter writer = new PrintWriter(messages, true);
        if (ToolProvider.findFirst(tool).orElseThrow().run(writer, writer, arguments.toArray(String[]::new)) != 0) {
            throw new AssertionError(tool + " failed:\n" + messages);
        }
    }
}
