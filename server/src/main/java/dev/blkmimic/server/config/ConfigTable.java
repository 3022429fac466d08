package dev.blkmimic.server.config;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.spi.option.SettingException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.apache.commons.text.similarity.LevenshteinDistance;
import org.jspecify.annotations.Nullable;
import org.tomlj.TomlArray;
import org.tomlj.TomlPosition;
import org.tomlj.TomlTable;

/**
 * One table of a configuration file. Keys are read in any letter case, and with underscores for hyphens.
 *
 * @param title its dotted name, which is empty at the top
 */
record ConfigTable(Path file, TomlTable table, String title, int line) {
    /** The values of the given keys. Any other key is a mistake, except for the tables called {@code child}. */
    Settings settings(List<Key<?>> keys, String child) {
        Path folder = requireNonNull(file.toAbsolutePath().getParent());
        Settings settings = Settings.NONE;
        for (String written : table.keySet().stream()
                .sorted(Comparator.comparingInt(this::lineOf))
                .toList()) {
            String name = plain(written);
            if (name.equals(child) && !child.isEmpty()) {
                continue;
            }
            Key<?> key = keys.stream()
                    .filter(each -> each.name().equals(name))
                    .findFirst()
                    .orElseThrow(() -> wrong(
                            lineOf(written),
                            "there is no key '" + written + "' " + place() + "; " + advice(name, keys, child)));
            if (settings.has(key)) {
                throw wrong(lineOf(written), name + " is set twice; keep one");
            }
            settings =
                    settings.read(key, values(written, key), folder, file + " line " + lineOf(written) + ": " + name);
        }
        return settings;
    }

    /** The tables of one name, whether written as {@code [[name]]} or, if there is one, as {@code [name]}. */
    List<ConfigTable> children(String name) {
        String childTitle = title.isEmpty() ? name : title + "." + name;
        List<ConfigTable> children = new ArrayList<>();
        for (String written :
                table.keySet().stream().filter(key -> plain(key).equals(name)).toList()) {
            Object value = table.get(List.of(written));
            List<Object> elements = elements(value);
            for (int i = 0; i < elements.size(); i++) {
                if (!(elements.get(i) instanceof TomlTable child)) {
                    throw wrong(lineOf(written), name + " is a table; start it with [[" + childTitle + "]]");
                }
                int childLine = value instanceof TomlArray array
                        ? array.inputPositionOf(i).line()
                        : lineOf(written);
                children.add(new ConfigTable(file, child, childTitle, childLine));
            }
        }
        return children;
    }

    SettingException wrong(String message) {
        return wrong(line, message);
    }

    private List<String> values(String written, Key<?> key) {
        Object value = table.get(List.of(written));
        List<Object> elements = elements(value);
        if ((value instanceof TomlArray && !key.repeats())
                || elements.stream().anyMatch(each -> each instanceof TomlTable || each instanceof TomlArray)) {
            throw wrong(
                    lineOf(written),
                    key.name() + " takes " + (key.repeats() ? "a value or a plain list" : "one value") + "; write "
                            + key.name() + " = " + (key.label().isEmpty() ? "true" : "\"" + key.label() + "\""));
        }
        return elements.stream().map(String::valueOf).toList();
    }

    private String advice(String name, List<Key<?>> keys, String child) {
        if (Keys.DAEMON.stream().anyMatch(key -> key.name().equals(name))) {
            return "move it above the first [[device]]";
        } else if (name.equals("source")
                || Keys.DEVICE.stream().anyMatch(key -> key.name().equals(name))) {
            return "move it under [[device]]";
        } else if (Stream.concat(Keys.DISK.stream(), Keys.RANGE.stream())
                .anyMatch(key -> key.name().equals(name))) {
            return "move it under [[device.disk]]";
        } else if (name.equals("disk")) {
            return "write [[device.disk]] after its [[device]]";
        }
        String nearest = Stream.concat(
                        keys.stream().map(Key::name), Stream.of(child).filter(word -> !word.isEmpty()))
                .min(Comparator.comparingInt(
                        valid -> LevenshteinDistance.getDefaultInstance().apply(name, valid)))
                .orElseThrow();
        return "the nearest is '" + nearest + "'";
    }

    private String place() {
        return title.isEmpty() ? "at the top" : "in [[" + title + "]]";
    }

    private SettingException wrong(int atLine, String message) {
        return new SettingException(file + " line " + atLine + ": " + message);
    }

    private int lineOf(String written) {
        TomlPosition position = table.inputPositionOf(List.of(written));
        return position == null ? line : position.line();
    }

    private static List<Object> elements(@Nullable Object value) {
        return value instanceof TomlArray array ? array.toList() : List.of(requireNonNull(value));
    }

    private static String plain(String key) {
        return key.toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
