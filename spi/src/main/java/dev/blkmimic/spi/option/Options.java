package dev.blkmimic.spi.option;

import java.util.List;

/** A user's settings, checked against the options that an extension declares. */
public final class Options {
    private final Spec spec;

    private Options(Spec spec) {
        this.spec = spec;
    }

    /**
     * Checks every setting of {@code spec}.
     *
     * @throws SettingException if a key is not declared or a value is wrong
     */
    public static Options of(Spec spec, List<Option<?>> declared) {
        Options options = new Options(spec);
        List<String> keys = declared.stream().map(Option::name).toList();
        for (String key : spec.settings().keySet()) {
            if (!keys.contains(key)) {
                throw new SettingException(spec.name() + " has no option '" + key + "'; it takes "
                        + (keys.isEmpty() ? "none" : String.join(", ", keys)));
            }
            options.get(declared.get(keys.indexOf(key)));
        }
        return options;
    }

    /** The value that the user set, or the default. It is parsed on each call, so keep it. */
    public <T> T get(Option<T> option) {
        try {
            return option.parser().apply(spec.settings().getOrDefault(option.name(), option.defaultText()));
        } catch (SettingException e) {
            throw new SettingException(spec.name() + ", option " + option.name() + ": " + e.getMessage());
        }
    }

    /** Whether the user set it. */
    public boolean isSet(Option<?> option) {
        return spec.settings().containsKey(option.name());
    }
}
