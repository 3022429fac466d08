package dev.blkmimic.api;

import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.server.config.Key;
import dev.blkmimic.server.config.Settings;
import dev.blkmimic.server.device.Threads;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;

/** Checks what an embedding program passes, and refuses it with the JDK's own exceptions. */
final class Arguments {
    static final Path WORKING_FOLDER = Path.of("").toAbsolutePath();

    private Arguments() {}

    static Settings set(Settings settings, List<Key<?>> keys, String name, String... values) {
        Key<?> key = keys.stream()
                .filter(each -> each.name().equals(name))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException("there is no key '" + name + "'; choose from "
                        + keys.stream().map(Key::name).distinct().collect(Collectors.joining(", "))));
        if (values.length == 0 || (values.length > 1 && !key.repeats())) {
            throw new IllegalArgumentException(name + " takes " + (key.repeats() ? "one value or more" : "one value"));
        }
        try {
            return settings.read(key, List.of(values), WORKING_FOLDER, name);
        } catch (SettingException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    /** Makes a call whose refusal of a setting is the caller's mistake. */
    static <T> T checking(Threads.Call<T> call) throws IOException {
        try {
            return call.run();
        } catch (SettingException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        } catch (PluginException e) {
            throw new IOException(e.getMessage(), e);
        }
    }
}
