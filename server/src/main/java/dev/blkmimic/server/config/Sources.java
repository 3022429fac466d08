package dev.blkmimic.server.config;

import dev.blkmimic.backend.nbd.NbdUri;
import dev.blkmimic.backend.socket.Endpoint;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The spellings of a DEVICE. */
public final class Sources {
    public static final String SIMULATED = "sim:";

    private static final Pattern SCHEME = Pattern.compile("([a-z][a-z0-9+-]*):(.*)", Pattern.DOTALL);

    private Sources() {}

    public static boolean isSimulated(String source) {
        return source.startsWith(SIMULATED);
    }

    /** What precedes the colon of a source such as {@code rbd:pool/image}. */
    public static Optional<String> scheme(String source) {
        Matcher matcher = SCHEME.matcher(source);
        return matcher.matches() ? Optional.of(matcher.group(1)) : Optional.empty();
    }

    /** The same source, in a form that does not depend on the working folder. */
    public static String anchor(String source, Path folder) {
        if (NbdUri.isUri(source)) {
            NbdUri uri = NbdUri.parse(source);
            return uri.endpoint() instanceof Endpoint.Unix unix && !unix.path().isAbsolute()
                    ? new NbdUri(new Endpoint.Unix(folder.resolve(unix.path())), uri.export()).toString()
                    : source;
        }
        if (isSimulated(source)) {
            String profile = source.substring(SIMULATED.length());
            return profile.matches("(?is)[^,]*\\.toml(,.*)?") ? SIMULATED + Key.absolute(profile, folder) : source;
        }
        String path = Key.absolute(source, folder);
        return scheme(source).isPresent() && !Files.exists(Path.of(path)) ? source : path;
    }

    /** A short name for the disk of a device, which is then added to those that are taken. */
    public static String freshName(String source, Set<String> taken) {
        String name = shortName(source);
        for (int copy = 2; !taken.add(name); copy++) {
            name = shortName(source) + "-" + copy;
        }
        return name;
    }

    private static String shortName(String source) {
        String path = NbdUri.isUri(source)
                ? NbdUri.parse(source).export()
                : scheme(source).isPresent()
                        ? source.substring(source.indexOf(':') + 1).replaceFirst(",.*", "")
                        : source;
        String name = path.substring(path.lastIndexOf('/') + 1);
        return name.isEmpty() ? "disk" : name;
    }
}
