package dev.blkmimic.lab.sim;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.toml.TomlMapper;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;

/** Reads a device's description in TOML: keys at the top level, spelt and valued like the options. */
final class ProfileFile {
    private static final int MAX_BYTES = 64 << 10;
    private static final int MAX_BRACKETS = 32;
    private static final TomlMapper TOML = new TomlMapper();

    private ProfileFile() {}

    static Map<String, Setting> builtIn(String name) {
        try (InputStream in = ProfileFile.class.getResourceAsStream(name + ".toml")) {
            return parse("sim:" + name, Objects.requireNonNull(in, name).readAllBytes());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static Map<String, Setting> read(Path file) {
        if (!Files.isRegularFile(file)) {
            throw new SettingException(file + " is not a file; name a TOML file that describes a device");
        }
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_BYTES + 1);
            if (bytes.length > MAX_BYTES) {
                throw new SettingException(file + " is too large for a device's description; keep it within "
                        + Units.formatSize(MAX_BYTES));
            }
            return parse(file.toString(), bytes);
        } catch (IOException e) {
            throw new SettingException(file + " cannot be read; check its permissions");
        }
    }

    private static Map<String, Setting> parse(String source, byte[] bytes) {
        String text = decode(bytes);
        List<String> lines = text.lines().toList();
        refuseDeepNesting(source, lines);
        JsonNode table;
        try {
            table = TOML.readTree(String.join("\n", lines));
        } catch (JacksonException e) {
            JsonLocation location = e.getLocation();
            String where = location == null || location.getLineNr() < 1 ? "" : " line " + location.getLineNr();
            throw new SettingException(source + where + ": "
                    + e.getOriginalMessage().lines().findFirst().orElse("not TOML")
                    + "; write each key once, as key = value, with quotes around values like \"50us\"");
        }
        Map<String, Setting> settings = new LinkedHashMap<>();
        for (Map.Entry<String, JsonNode> entry : table.properties()) {
            String key = entry.getKey().toLowerCase(Locale.ROOT).replace('_', '-');
            Setting place = new Setting("", source + lineOf(entry.getKey(), lines));
            if (settings.put(key, new Setting(flatten(entry.getValue(), key, place, 0), place.origin())) != null) {
                throw place.wrong(key, "it is set twice; keep one");
            }
        }
        return settings;
    }

    /** Editors on Windows save with a byte-order mark, and sometimes in UTF-16. */
    private static String decode(byte[] bytes) {
        int mark = bytes.length < 2 ? 0 : (bytes[0] & 0xff) << 8 | (bytes[1] & 0xff);
        Charset charset = mark == 0xfeff || mark == 0xfffe ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8;
        String text = new String(bytes, charset);
        return text.startsWith("\ufeff") ? text.substring(1) : text;
    }

    /** The parser recurses, so nesting is refused before it sees the text. */
    private static void refuseDeepNesting(String source, List<String> lines) {
        int depth = 0;
        for (int line = 0; line < lines.size(); line++) {
            for (int i = 0; i < lines.get(line).length() && lines.get(line).charAt(i) != '#'; i++) {
                char c = lines.get(line).charAt(i);
                depth = Math.max(0, depth + (c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0));
                if (depth > MAX_BRACKETS) {
                    throw new SettingException(
                            source + " line " + (line + 1) + ": lists nest too deeply; use plain lists");
                }
            }
        }
    }

    /** Writes a value as it would be typed in an option: {@code [[1, "1ms"], [9, "2ms"]]} is {@code 1:1ms/9:2ms}. */
    private static String flatten(JsonNode value, String key, Setting place, int depth) {
        if (value.isObject() || (value.isArray() && depth == 2)) {
            throw place.wrong(key, "tables and deep lists are not used; write every key at the top level");
        }
        if (!value.isArray()) {
            return value.asText().strip();
        }
        List<String> parts = new ArrayList<>();
        value.forEach(part -> parts.add(flatten(part, key, place, depth + 1)));
        return String.join(depth == 0 ? "/" : ":", parts);
    }

    private static String lineOf(String key, List<String> lines) {
        Pattern definition = Pattern.compile("\\s*+\\[*+[\"']?" + Pattern.quote(key) + "[\"']?\\s*[=.\\]]");
        for (int line = 0; line < lines.size(); line++) {
            if (definition.matcher(lines.get(line)).lookingAt()) {
                return " line " + (line + 1);
            }
        }
        return "";
    }
}
