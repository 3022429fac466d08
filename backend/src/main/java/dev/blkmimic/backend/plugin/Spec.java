package dev.blkmimic.backend.plugin;

import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * A name with settings, as in {@code smtf,base=c-look}. Names and keys are read in any letter case.
 *
 * @param name the name, in lower case
 * @param settings each key, in lower case, with its text
 */
public record Spec(String name, Map<String, String> settings) {
    /** The longest text that is read. */
    private static final int MAX_CHARS = 4096;

    /** Copies the settings, keeping their order. */
    public Spec {
        settings = Collections.unmodifiableMap(new LinkedHashMap<>(settings));
    }

    /** Reads one name with its settings. */
    public static Spec parse(String text) {
        List<Spec> specs = parseList(text);
        if (specs.size() > 1) {
            throw new SettingException("'" + specs.get(1).name() + "' in '" + text + "' is not written as key=value");
        }
        return specs.get(0);
    }

    /** Reads several, where each setting belongs to the name before it: {@code fifo,depth=4,sstf}. */
    public static List<Spec> parseList(String text) {
        if (text.length() > MAX_CHARS) {
            throw new SettingException("a list of settings may have " + MAX_CHARS + " characters at most");
        }
        List<Spec> specs = new ArrayList<>();
        for (String word : text.split(",", -1)) {
            int equals = word.indexOf('=');
            String key = (equals < 0 ? word : word.substring(0, equals)).strip().toLowerCase(Locale.ROOT);
            if (key.isEmpty() || (equals >= 0 && specs.isEmpty())) {
                throw new SettingException("'" + text + "' lacks a name; write it as NAME,key=value");
            }
            if (equals < 0) {
                specs.add(new Spec(key, Map.of()));
                continue;
            }
            Spec last = specs.remove(specs.size() - 1);
            if (last.settings.containsKey(key)) {
                throw new SettingException("'" + key + "' is set twice in '" + text + "'; keep one");
            }
            specs.add(last.with(key, word.substring(equals + 1).strip()));
        }
        return specs;
    }

    /** This spec with one setting added or replaced. */
    public Spec with(String key, String value) {
        Map<String, String> changed = new LinkedHashMap<>(settings);
        changed.put(key, value);
        return new Spec(name, changed);
    }

    /**
     * These settings as an extension reads them.
     *
     * @throws SettingException if a key is not declared or a value is wrong
     */
    public Options options(List<Option<?>> declared) {
        Options options = new Parsed(this);
        List<String> keys = declared.stream().map(Option::name).toList();
        for (String key : settings.keySet()) {
            if (!keys.contains(key)) {
                throw new SettingException(name + " has no option '" + key + "'; it takes "
                        + (keys.isEmpty() ? "none" : String.join(", ", keys)));
            }
            options.get(declared.get(keys.indexOf(key)));
        }
        return options;
    }

    @Override
    public String toString() {
        StringBuilder text = new StringBuilder(name);
        settings.forEach(
                (key, value) -> text.append(',').append(key).append('=').append(value));
        return text.toString();
    }

    private record Parsed(Spec spec) implements Options {
        @Override
        public <T> T get(Option<T> option) {
            try {
                return option.parser().apply(spec.settings.getOrDefault(option.name(), option.defaultText()));
            } catch (SettingException e) {
                throw new SettingException(spec.name + ", option " + option.name() + ": " + e.getMessage());
            }
        }

        @Override
        public boolean isSet(Option<?> option) {
            return spec.settings.containsKey(option.name());
        }
    }
}
