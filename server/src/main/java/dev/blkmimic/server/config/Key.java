package dev.blkmimic.server.config;

import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * One setting, under the same name as a flag and in the configuration file.
 *
 * @param option its name, default and parser; an empty default means that it has none
 * @param label what stands for its value in help; empty for a switch
 * @param repeats whether it takes a list
 * @param anchor makes the paths in a value absolute, given the folder that they start from
 */
public record Key<T>(Option<T> option, String label, boolean repeats, BiFunction<String, Path, String> anchor) {
    static <T> Key<T> of(String label, Option<T> option) {
        return new Key<>(option, label, false, (text, folder) -> text);
    }

    static <T> Key<T> of(String name, String label, String byDefault, Function<String, T> parser, String description) {
        return of(label, new Option<>(name, byDefault, description, parser));
    }

    static Key<Boolean> flag(String name, String description) {
        return of("", Option.flag(name, false, description));
    }

    /** A key that takes one of a few words. */
    static Key<String> word(String name, String words, String byDefault, String description) {
        List<String> choices = List.of(words.split("\\|", -1));
        return of(
                name,
                words,
                byDefault,
                text -> choices.stream()
                        .filter(text::equalsIgnoreCase)
                        .findFirst()
                        .orElseThrow(() ->
                                new SettingException("'" + text + "' is not one of " + String.join(", ", choices))),
                description);
    }

    static Key<Path> path(String name, String label, String description) {
        return of(name, label, "", Path::of, description).anchored(Key::absolute);
    }

    static String absolute(String path, Path folder) {
        if (path.isEmpty() || path.indexOf('\0') >= 0) {
            throw new SettingException("a path may neither be empty nor hold a NUL");
        }
        return folder.resolve(path).toString().replace("/./", "/");
    }

    Key<T> list() {
        return new Key<>(option, label, true, anchor);
    }

    Key<T> anchored(BiFunction<String, Path, String> newAnchor) {
        return new Key<>(option, label, repeats, newAnchor);
    }

    public String name() {
        return option.name();
    }
}
