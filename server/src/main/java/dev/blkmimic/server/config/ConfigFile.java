package dev.blkmimic.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.tomlj.Toml;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;

/** Reads a daemon's TOML file: its own keys, then {@code [[device]]} tables, each with its {@code [[device.disk]]}s. */
public final class ConfigFile {
    private static final int MAX_BYTES = 1 << 20;
    private static final Key<String> SOURCE =
            Key.of("source", "DEVICE", "", text -> text, "The storage").anchored(Sources::anchor);

    private ConfigFile() {}

    /** Fails with the line of the first mistake. Relative paths start at the file's folder. */
    public static DaemonPlan read(Path file) throws IOException {
        ConfigTable top = new ConfigTable(file, parse(file), "", 1);
        Settings settings = top.settings(Keys.DAEMON, "device");
        List<DevicePlan> devices = new ArrayList<>();
        Set<String> names = new HashSet<>();
        for (ConfigTable device : top.children("device")) {
            devices.add(device(device, names));
        }
        return new DaemonPlan(settings, devices);
    }

    private static DevicePlan device(ConfigTable table, Set<String> names) {
        Settings settings = table.settings(join(List.of(SOURCE), Keys.DEVICE), "disk");
        String source = settings.find(SOURCE)
                .orElseThrow(() -> table.wrong("this device has no source; add one, as in source = \"disk.img\""));
        List<DiskPlan> disks = new ArrayList<>();
        for (ConfigTable disk : table.children("disk")) {
            Settings own = disk.settings(join(Keys.DISK, Keys.RANGE), "");
            String name = own.find(Keys.NAME)
                    .orElseThrow(() -> disk.wrong("this disk has no name; add one, as in name = \"vm1\""));
            names.add(name);
            disks.add(new DiskPlan(name, own));
        }
        if (disks.isEmpty()) {
            disks.add(new DiskPlan(Sources.freshName(source, names), Settings.NONE));
        }
        return new DevicePlan(source, settings, disks);
    }

    private static List<Key<?>> join(List<Key<?>> first, List<Key<?>> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }

    private static TomlParseResult parse(Path file) throws IOException {
        if (Files.isDirectory(file)) {
            throw new IOException(file + " is a folder; name a TOML file");
        }
        byte[] bytes;
        try (InputStream in = Files.newInputStream(file)) {
            bytes = in.readNBytes(MAX_BYTES + 1);
        }
        if (bytes.length > MAX_BYTES) {
            throw new SettingException(file + " is too large for a configuration; the limit is 1 MiB");
        }
        TomlParseResult toml;
        try {
            toml = Toml.parse(decode(bytes).lines().collect(Collectors.joining("\n", "", "\n")));
        } catch (StackOverflowError e) {
            throw new SettingException(file + " nests its lists too deeply; use plain lists");
        }
        for (TomlParseError error : toml.errors()) {
            throw new SettingException(file + " line " + error.position().line() + ": " + error.getMessage()
                    + "; write each key once, as key = value, with quotes around values like \"20G\"");
        }
        return toml;
    }

    /** Editors on Windows save with a byte-order mark, in UTF-16, or in their own code page. */
    private static String decode(byte[] bytes) {
        int mark = bytes.length < 2 ? 0 : (bytes[0] & 0xff) << 8 | (bytes[1] & 0xff);
        if (mark == 0xfeff || mark == 0xfffe) {
            return new String(bytes, StandardCharsets.UTF_16);
        }
        try {
            String text = UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
            return text.startsWith("\ufeff") ? text.substring(1) : text;
        } catch (CharacterCodingException e) {
            return new String(bytes, Charset.forName("windows-1252"));
        }
    }
}
