package dev.blkmimic.guest;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Downloads Debian packages and unpacks them into a folder. Nothing is installed, and no package script runs. */
public final class DebianPackages {
    private DebianPackages() {}

    /** Unpacks exactly these packages, without their dependencies, over one another. */
    public static void unpack(Path root, List<String> packages) throws IOException {
        try (var downloads = new WorkFolder()) {
            apt(
                    downloads.path(),
                    Stream.concat(Stream.of("apt-get", "-q", "download"), packages.stream())
                            .toList());
            try (Stream<Path> archives = Files.list(downloads.path())) {
                for (Path archive : archives.sorted().toList()) {
                    HostTools.run(root, List.of("dpkg-deb", "--extract", archive.toString(), "."));
                }
            }
        }
    }

    /** The packages that this one depends on directly. */
    public static List<String> dependencies(String name) throws IOException {
        return apt(Path.of("/"), List.of("apt-cache", "depends", name))
                .lines()
                .map(String::strip)
                .filter(line -> line.startsWith("Depends: "))
                .map(line -> line.substring("Depends: ".length()))
                .toList();
    }

    private static String apt(Path folder, List<String> command) throws IOException {
        try {
            return HostTools.run(folder, command);
        } catch (IOException e) {
            throw new IOException(e.getMessage() + "; if the package lists are old, run apt-get update", e);
        }
    }
}
