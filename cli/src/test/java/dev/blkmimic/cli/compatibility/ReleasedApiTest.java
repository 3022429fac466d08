package dev.blkmimic.cli.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Release;
import japicmp.cmp.JApiCmpArchive;
import japicmp.cmp.JarArchiveComparator;
import japicmp.cmp.JarArchiveComparatorOptions;
import japicmp.filter.JavaDocLikeClassFilter;
import japicmp.filter.JavadocLikePackageFilter;
import japicmp.model.AccessModifier;
import japicmp.model.JApiClass;
import japicmp.model.JApiCompatibility;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javassist.ClassPool;
import javassist.CtClass;
import javassist.CtNewMethod;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** japicmp holds what plugin authors and embedding programs compile against to its release. */
class ReleasedApiTest {
    private static final List<String> PACKAGES = List.of("dev.blkmimic.spi", "dev.blkmimic.testkit");

    /** The parts of the test kit that live in other modules. */
    private static final List<String> CLASSES = List.of(
            "dev.blkmimic.lab.powercut.PowerCuts",
            "dev.blkmimic.lab.powercut.PowerCuts$Tally",
            "dev.blkmimic.lab.powercut.Workbench",
            "dev.blkmimic.backend.plugin.Spec");

    /** A change to one class. */
    private interface Edit {
        void apply(CtClass type) throws Exception;
    }

    @Test
    void theSpiAndTheTestKitOnlyGrow() throws IOException {
        List<JApiClass> compared = compareWithRelease(jarsOf(Blkmimic.home()));

        assertThat(compared)
                .extracting(JApiClass::getFullyQualifiedName)
                .containsAll(CLASSES)
                .contains("dev.blkmimic.spi.schedule.Scheduler", "dev.blkmimic.testkit.SchedulerContract");
        assertThat(breaks(compared)).isEmpty();
    }

    /** The fixture holds the public classes and members of that package, as they were first published. */
    @Test
    void theEmbeddingApiOnlyGrows() throws IOException {
        Path first = Blkmimic.checkout()
                .resolve("cli/src/test/resources/dev/blkmimic/cli/compatibility/blkmimic-api-0.2.0.jar");
        List<Path> jars = jarsOf(Blkmimic.home());
        JarArchiveComparatorOptions options = options(jars, jars);
        options.getFilters().getIncludes().add(new JavadocLikePackageFilter("dev.blkmimic.api", false));

        List<JApiClass> compared = new JarArchiveComparator(options).compare(archives(List.of(first)), archives(jars));

        assertThat(compared)
                .filteredOn(type -> type.getOldClass().isPresent())
                .extracting(JApiClass::getFullyQualifiedName)
                .contains("dev.blkmimic.api.Backend", "dev.blkmimic.api.IoQueue");
        assertThat(breaks(compared)).isEmpty();
    }

    @Test
    void plantedBreaksAreFound(@TempDir Path copies) throws Exception {
        List<Path> jars = new ArrayList<>();
        for (Path jar : jarsOf(Release.home())) {
            jars.add(isOurs(jar) ? Files.copy(jar, copies.resolve(jar.getFileName())) : jar);
        }
        plant(
                copies.resolve("blkmimic-spi-" + Release.VERSION + ".jar"),
                "dev.blkmimic.spi.Clock",
                type -> type.addMethod(CtNewMethod.abstractMethod(CtClass.longType, "millis", null, null, type)));
        plant(
                copies.resolve("blkmimic-testkit-" + Release.VERSION + ".jar"),
                "dev.blkmimic.testkit.PolicyContract",
                type -> type.removeMethod(type.getDeclaredMethod("patience")));

        assertThat(breaks(compareWithRelease(jars)))
                .contains(
                        "dev.blkmimic.spi.Clock.millis: METHOD_ADDED_TO_INTERFACE",
                        "dev.blkmimic.testkit.PolicyContract.patience: METHOD_REMOVED");
    }

    private static List<JApiClass> compareWithRelease(List<Path> jars) throws IOException {
        List<Path> released = jarsOf(Release.home());
        JarArchiveComparatorOptions options = options(released, jars);
        PACKAGES.forEach(name -> options.getFilters().getIncludes().add(new JavadocLikePackageFilter(name, false)));
        CLASSES.forEach(name -> options.getFilters().getIncludes().add(new JavaDocLikeClassFilter(name)));
        return new JarArchiveComparator(options).compare(archives(released), archives(jars));
    }

    private static JarArchiveComparatorOptions options(List<Path> oldClassPath, List<Path> newClassPath) {
        JarArchiveComparatorOptions options = new JarArchiveComparatorOptions();
        options.setAccessModifier(AccessModifier.PROTECTED);
        options.setClassPathMode(JarArchiveComparatorOptions.ClassPathMode.TWO_SEPARATE_CLASSPATHS);
        options.setOldClassPath(oldClassPath.stream().map(Path::toString).toList());
        options.setNewClassPath(newClassPath.stream().map(Path::toString).toList());
        return options;
    }

    private static List<String> breaks(List<JApiClass> compared) {
        List<String> breaks = new ArrayList<>();
        for (JApiClass type : compared) {
            String name = type.getFullyQualifiedName();
            collect(name, type, breaks);
            collect(name + " superclass", type.getSuperclass(), breaks);
            type.getInterfaces()
                    .forEach(each -> collect(name + " implements " + each.getFullyQualifiedName(), each, breaks));
            type.getConstructors().forEach(each -> collect(name + " constructor", each, breaks));
            type.getMethods().forEach(each -> collect(name + "." + each.getName(), each, breaks));
            type.getFields().forEach(each -> collect(name + "." + each.getName(), each, breaks));
            if (!type.isBinaryCompatible() || !type.isSourceCompatible()) {
                breaks.add(name + " is incompatible");
            }
        }
        return breaks;
    }

    private static void collect(String name, JApiCompatibility element, List<String> breaks) {
        element.getCompatibilityChanges().stream()
                .filter(change -> !change.isBinaryCompatible() || !change.isSourceCompatible())
                .forEach(change -> breaks.add(name + ": " + change.getType()));
    }

    private static void plant(Path jar, String className, Edit edit) throws Exception {
        try (FileSystem zip = FileSystems.newFileSystem(jar)) {
            Path file = zip.getPath(className.replace('.', '/') + ".class");
            try (var bytes = Files.newInputStream(file)) {
                CtClass type = new ClassPool(true).makeClass(bytes);
                edit.apply(type);
                Files.write(file, type.toBytecode());
            }
        }
    }

    private static List<JApiCmpArchive> archives(List<Path> jars) {
        return jars.stream()
                .filter(ReleasedApiTest::isOurs)
                .map(jar -> new JApiCmpArchive(jar.toFile(), ""))
                .toList();
    }

    private static boolean isOurs(Path jar) {
        return jar.getFileName().toString().startsWith("blkmimic-");
    }

    private static List<Path> jarsOf(Path home) throws IOException {
        try (Stream<Path> lib = Files.list(home.resolve("lib"));
                Stream<Path> sdk = Files.list(home.resolve("sdk"))) {
            return Stream.concat(lib, sdk).toList();
        }
    }
}
