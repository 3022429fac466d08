package dev.blkmimic.backend.plugin;

import java.util.regex.Pattern;
import org.pf4j.DefaultVersionManager;

/** Which SPI a plugin can run under. The SPI only grows, so that is the one it was built against or any later one. */
final class SpiVersions {
    private static final Pattern PLAIN_VERSION = Pattern.compile("\\d{1,9}\\.\\d{1,9}\\.\\d{1,9}");

    private SpiVersions() {}

    /**
     * Fails unless the plugin can run under the SPI version {@code present}.
     *
     * @param pluginRequires the manifest's entry: a version, or a range, which is taken as written
     */
    static void require(String pluginRequires, String present) {
        String needed = pluginRequires.strip();
        if (needed.isEmpty()) {
            throw new PluginException("its manifest names no SPI version; add Plugin-Requires: " + present);
        }
        String range = PLAIN_VERSION.matcher(needed).matches() ? ">=" + needed : needed;
        if (!new DefaultVersionManager().checkVersionConstraint(present, range)) {
            throw new PluginException("it needs SPI " + needed + ", and this blkmimic has SPI " + present);
        }
    }
}
