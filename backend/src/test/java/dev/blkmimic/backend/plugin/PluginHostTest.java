package dev.blkmimic.backend.plugin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.spi.Spi;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PluginHostTest {
    private static final String MANIFEST = "Plugin-Id: mine\nPlugin-Version: 1.0.0\n";

    @TempDir
    Path folder;

    public static class Working implements SchedulerProvider {
        @Override
        public String name() {
            return "working";
        }

        @Override
        public String description() {
            return "Only has a name.";
        }

        @Override
        public Scheduler create(SchedulerContext context) {
            throw new UnsupportedOperationException();
        }
    }

    public static final class Throwing extends Working {
        public Throwing() {
            throw new IllegalStateException("out of order");
        }
    }

    public static final class Misnamed extends Working {
        @Override
        public String name() {
            return "Two Words";
        }
    }

    public static final class Nameless extends Working {
        @Override
        public String name() {
            throw new AssertionError("no name yet");
        }
    }

    @Test
    void aJarsExtensionsAreFoundByNameInAClassLoaderOfTheirOwn() throws IOException {
        jar("mine.jar", MANIFEST, Working.class);
        Files.writeString(folder.resolve("README"), "not a plugin");
        try (var host = PluginHost.load(List.of(folder))) {
            assertThat(host.plugins()).extracting(PluginHost.Loaded::id).containsExactly("mine");
            assertThat(host.extensions()
                            .find(ExtensionKind.SCHEDULER, "working")
                            .getClass())
                    .isNotEqualTo(Working.class);
        }
    }

    @Test
    void aJarThatIsCutShortIsNamed() throws IOException {
        Path jar = jar("mine.jar", MANIFEST, Working.class);
        Files.write(jar, Arrays.copyOf(Files.readAllBytes(jar), 300));
        assertRefused("mine.jar", "zip");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "Plugin-Version: 1.0.0 | Plugin-Id",
                "Plugin-Id: mine | version",
                "Plugin-Id: mine;Plugin-Version: 1.0.0;Plugin-Dependencies: absent | needs the plugin absent",
                "Plugin-Id: mine;Plugin-Version: 1.0.0;Plugin-Class: no.Such | no.Such"
            })
    void aFaultyManifestIsExplained(String lines, String reason) throws IOException {
        jar("mine.jar", lines.replace(';', '\n') + "\n", Working.class);
        assertRefused("mine.jar", reason);
    }

    @Test
    void aFaultyExtensionIsExplained() throws IOException {
        jar("mine.jar", MANIFEST);
        assertRefused("mine.jar", "annotation processor");
        jar("mine.jar", MANIFEST, Throwing.class);
        assertRefused("mine.jar", "out of order");
        jar("mine.jar", MANIFEST, Misnamed.class);
        assertRefused("mine.jar", "Two Words");
        jar("mine.jar", MANIFEST, Nameless.class);
        assertRefused("mine.jar", "no name yet");
    }

    @Test
    void aSecondJarCannotTakeAnIdOrANameThatIsInUse() throws IOException {
        jar("a.jar", MANIFEST, Working.class);
        jar("b.jar", MANIFEST, Working.class);
        assertRefused("b.jar", "a.jar");
        jar("b.jar", MANIFEST.replace("mine", "yours"), Working.class);
        assertRefused("b.jar", "called working already");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.999.0", "99.0.0", ">=99.0.0"})
    void aLaterSpiIsRefusedWithBothVersions(String needed) throws IOException {
        jar("mine.jar", MANIFEST + "Plugin-Requires: " + needed + "\n", Working.class);
        assertRefused("mine.jar", "needs SPI " + needed + ", and this blkmimic has SPI " + Spi.VERSION);
    }

    @Test
    void aFailedLiveLoadLeavesNothingAndAnUnloadFreesTheNames() throws IOException {
        try (var host = PluginHost.load(List.of(folder))) {
            Path broken = jar("broken.jar", MANIFEST, Working.class, Misnamed.class);
            assertThatThrownBy(() -> host.add(broken, broken)).hasMessageContaining("Two Words");
            Path sound = jar("sound.jar", MANIFEST, Working.class);
            for (int round = 0; round < 2; round++) {
                assertThat(host.extensions().names(ExtensionKind.SCHEDULER)).isEmpty();
                host.add(sound, sound);
                assertThat(host.ownerOf(Working.class.getName())).contains("mine");
                assertThat(host.isInFolders("mine")).isFalse();
                host.remove("mine");
            }
        }
    }

    private void assertRefused(String jar, String reason) {
        assertThatThrownBy(() -> PluginHost.load(List.of(folder)))
                .isInstanceOf(PluginException.class)
                .hasMessageContainingAll(jar, reason)
                .hasMessageNotContaining("\n");
    }

    private Path jar(String name, String manifest, Class<?>... extensions) throws IOException {
        Path file = folder.resolve(name);
        try (var jar = new JarOutputStream(Files.newOutputStream(file))) {
            jar.putNextEntry(new JarEntry("META-INF/MANIFEST.MF"));
            jar.write(("Manifest-Version: 1.0\n"
                            + (manifest.contains("Requires") ? "" : "Plugin-Requires: " + Spi.VERSION + "\n")
                            + manifest)
                    .getBytes(UTF_8));
            jar.putNextEntry(new JarEntry("META-INF/extensions.idx"));
            for (Class<?> type : extensions) {
                jar.write((type.getName() + "\n").getBytes(UTF_8));
            }
            for (Class<?> type : extensions) {
                String entry = type.getName().replace('.', '/') + ".class";
                jar.putNextEntry(new JarEntry(entry));
                try (InputStream bytes = type.getResourceAsStream("/" + entry)) {
                    bytes.transferTo(jar);
                }
            }
        }
        return file;
    }
}
