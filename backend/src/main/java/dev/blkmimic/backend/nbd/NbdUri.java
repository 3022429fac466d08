package dev.blkmimic.backend.nbd;

import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.spi.option.SettingException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An export of an NBD server, as {@code nbd://HOST:PORT/EXPORT} or {@code nbd+unix:///EXPORT?socket=PATH}. */
public record NbdUri(Endpoint endpoint, String export) {
    private static final Pattern SHAPE = Pattern.compile(
            "(nbds?(?:\\+\\w+)?)://(?:[^/?@]*@)?([^/?]*)(?:/([^?]*))?(?:\\?(.*))?", Pattern.CASE_INSENSITIVE);

    /** Whether the text is meant as an NBD URI, well formed or not. */
    public static boolean isUri(String text) {
        return text.matches("(?is)nbds?(\\+\\w+)?:.*");
    }

    /** Reads one. Spaces and other characters that should have been escaped stand for themselves. */
    public static NbdUri parse(String text) {
        Matcher uri = SHAPE.matcher(text);
        String scheme = uri.matches() ? uri.group(1).toLowerCase(Locale.ROOT) : "";
        if (scheme.startsWith("nbds")) {
            throw new SettingException(
                    "'" + text + "' needs TLS, which blkmimic does not speak to storage; put 'nbdkit nbd' in between");
        }
        if (!scheme.equals("nbd") && !scheme.equals("nbd+unix")) {
            throw new SettingException(
                    "cannot use '" + text + "'; write nbd://HOST[:PORT][/EXPORT] or nbd+unix:///[EXPORT]?socket=PATH");
        }
        if (text.contains("#")) {
            // To other clients it starts a fragment, so they would be given another export.
            throw new SettingException("'" + text + "' holds a '#', which ends a URI; write it as %23");
        }
        String export = decode(Objects.requireNonNullElse(uri.group(3), ""), text);
        if (export.getBytes(StandardCharsets.UTF_8).length > Nbd.MAX_STRING_BYTES) {
            throw new SettingException("an NBD export name may have " + Nbd.MAX_STRING_BYTES + " bytes at most");
        }
        String socket = "";
        for (String parameter : Objects.requireNonNullElse(uri.group(4), "").split("&", -1)) {
            if (scheme.equals("nbd+unix") && parameter.startsWith("socket=")) {
                socket = decode(parameter.substring("socket=".length()), text);
            } else if (!parameter.isEmpty()) {
                throw new SettingException("'" + text + "' has a parameter that " + scheme
                        + " URIs do not take here; leave out " + parameter);
            }
        }
        if (scheme.equals("nbd")) {
            String authority = uri.group(2).replaceFirst(":$", "");
            return new NbdUri(
                    Endpoint.parse(authority.matches(".*:\\d+") ? authority : authority + ":" + Nbd.DEFAULT_PORT),
                    export);
        }
        if (socket.isEmpty()) {
            throw new SettingException("'" + text + "' names no socket; end it with ?socket=PATH");
        }
        return new NbdUri(Endpoint.parse("unix:" + socket), export);
    }

    @Override
    public String toString() {
        return endpoint instanceof Endpoint.Unix unix
                ? "nbd+unix:///" + encode(export) + "?socket="
                        + encode(unix.path().toAbsolutePath().toString())
                : "nbd://" + endpoint + "/" + encode(export);
    }

    private static String decode(String part, String whole) {
        if (part.contains("%00")) {
            throw new SettingException("'" + whole
                    + "' holds a NUL; export names cannot, and the socket must be a file, not an abstract one");
        }
        try {
            return URLDecoder.decode(part.replace("+", "%2B"), StandardCharsets.UTF_8);
        } catch (IllegalArgumentException e) {
            throw new SettingException("'" + whole + "' has a broken escape; write a percent sign as %25");
        }
    }

    private static String encode(String part) {
        return URLEncoder.encode(part, StandardCharsets.UTF_8)
                .replace("+", "%20")
                .replace("%2F", "/");
    }
}
