package dev.blkmimic.cli;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.blkmimic.backend.time.RealClock;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses PRODUCT = new ClassFileImporter()
            .withImportOption(location -> !location.contains("/test-classes/"))
            .withImportOption(location -> !location.contains("/dev/blkmimic/harness/"))
            .importPackages("dev.blkmimic");

    @Test
    void modulesDependInOneDirection() {
        layeredArchitecture()
                .consideringOnlyDependenciesInLayers()
                .layer("spi")
                .definedBy("dev.blkmimic.spi..")
                .layer("backend")
                .definedBy("dev.blkmimic.backend..")
                .layer("shim")
                .definedBy("dev.blkmimic.shim..")
                .layer("server")
                .definedBy("dev.blkmimic.server..")
                .layer("api")
                .definedBy("dev.blkmimic.api..")
                .layer("plugins")
                .definedBy("dev.blkmimic.plugins..")
                .layer("lab")
                .definedBy("dev.blkmimic.lab..")
                .optionalLayer("guest")
                .definedBy("dev.blkmimic.guest..")
                .layer("testkit")
                .definedBy("dev.blkmimic.testkit..")
                .layer("cli")
                .definedBy("dev.blkmimic.cli..")
                .ensureAllClassesAreContainedInArchitecture()
                .whereLayer("spi")
                .mayNotAccessAnyLayer()
                .whereLayer("backend")
                .mayOnlyAccessLayers("spi")
                .whereLayer("shim")
                .mayOnlyAccessLayers("spi", "backend")
                .whereLayer("server")
                .mayOnlyAccessLayers("spi", "backend", "shim")
                .whereLayer("api")
                .mayOnlyAccessLayers("spi", "backend", "server")
                .whereLayer("plugins")
                .mayOnlyAccessLayers("spi")
                .whereLayer("lab")
                .mayOnlyAccessLayers("spi", "backend")
                .whereLayer("testkit")
                .mayOnlyAccessLayers("spi", "backend", "lab")
                .whereLayer("guest")
                .mayNotAccessAnyLayer()
                // Built-in plugins are loaded like anyone's, so not even the commands may name their classes.
                .whereLayer("cli")
                .mayOnlyAccessLayers("spi", "backend", "shim", "server", "lab", "guest")
                .check(PRODUCT);
    }

    /** The released SPI has cycles among its own packages, and cannot change. It depends on no other module. */
    @Test
    void noPackageOutsideTheSpiIsInACycle() {
        slices().matching("dev.blkmimic.(**)")
                .should()
                .beFreeOfCycles()
                .check(PRODUCT.that(resideOutsideOfPackage("dev.blkmimic.spi..")));
    }

    @Test
    void theSpiNeedsOnlyPf4jAndSlf4j() {
        classes()
                .that()
                .resideInAPackage("dev.blkmimic.spi..")
                .should()
                .onlyDependOnClassesThat()
                .resideInAnyPackage("dev.blkmimic.spi..", "java..", "org.pf4j..", "org.slf4j..", "org.jspecify..")
                .check(PRODUCT);
    }

    @Test
    void onlyTheRealClockReadsNanoTime() {
        // Any access, so that System::nanoTime is caught too.
        DescribedPredicate<JavaAccess<?>> nanoTime = DescribedPredicate.describe(
                "the target is System.nanoTime",
                access -> access.getTarget().getFullName().equals("java.lang.System.nanoTime()"));

        noClasses()
                .that()
                .doNotHaveFullyQualifiedName(RealClock.class.getName())
                .should()
                .accessTargetWhere(nanoTime)
                .check(PRODUCT);
        classes()
                .that()
                .haveFullyQualifiedName(RealClock.class.getName())
                .should()
                .accessTargetWhere(nanoTime)
                .check(PRODUCT);
    }

    @Test
    void everyPackageIsNullMarked() {
        assertThat(PRODUCT.stream().map(JavaClass::getPackage).distinct())
                .allMatch(each -> each.isAnnotatedWith("org.jspecify.annotations.NullMarked"));
    }
}
