package dev.blkmimic.backend.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** jffi unpacks its native library into the temporary folder and loads it there, which a noexec mount forbids. */
final class UnpackFolder {
    private static final String PROPERTY = "jffi.extract.dir";

    private UnpackFolder() {}

    /** Points jffi at the first of the usual folders from which code may run, unless the user has chosen one. */
    static void choose() {
        if (System.getProperty(PROPERTY) == null) {
            Stream.of(
                            System.getProperty("java.io.tmpdir"),
                            System.getenv("XDG_RUNTIME_DIR"),
                            System.getProperty("blkmimic.home"),
                            System.getProperty("user.home"),
                            "/var/tmp")
                    .filter(folder -> folder != null && allowsCode(folder))
                    .findFirst()
                    .ifPresent(folder -> System.setProperty(PROPERTY, folder));
        }
    }

    private static boolean allowsCode(String folder) {
        Path trial = Path.of(folder, ".blkmimic-" + Long.toHexString(new SplittableRandom().nextLong()));
        try {
            Files.createFile(trial, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
            boolean executable = Files.isExecutable(trial);
            Files.delete(trial);
            return executable;
        } catch (IOException e) {
            return false;
        }
    }
}
