package dev.blkmimic.cli.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Scripts and dashboards keep working: each name that the release prints or takes, today's version does too. */
class ReleasedNamesTest {
    private static final Pattern COMPLETION = Pattern.compile(
            "function _picocli_(\\S+)\\(\\) \\{.*?flag_opts=\"(.*?)\".*?arg_opts=\"(.*?)\"", Pattern.DOTALL);
    private static final Pattern LABEL = Pattern.compile("(\\w+)=\"((?:[^\"\\\\]|\\\\.)*)\"");

    /** Labels whose values are names too. */
    private static final Set<String> NAMING_LABELS = Set.of("op", "le");

    /** What a daemon shows only after certain timings. Plugins' figures are compared in virtual time instead. */
    private static final Pattern DEPENDS_ON_TIMING = Pattern.compile("/learned/\\w+/|/slow\\[]|/faults\\[]");

    private static final String EVERY_KEY = """
            nbd = ["unix:nbd.sock"]
            xen = false
            tls = "pki"
            allow-plaintext = true
            max-connections = 10
            handshake-time = "10s"
            max-buffered = "1G"
            metrics = "127.0.0.1:0"
            plugins = ["."]

            [[device]]
            source = "a.img"
            size = "1G"
            read-only = false
            cache = "host"
            format = "raw"
            io = "threads"
            scheduler = "fair"
            stripe = "48K+4K"
            shaper = "raid-mimic"
            filler = "freeblock"
            deadline = "1s"
            merge = "64K"
            write-back = true
            when-full = "wait"
            reconnect = "5s"

            [[device.disk]]
            name = "db"
            offset = "1M"
            size = "100M"
            read-only = true
            vhost-user = "db.sock"
            export = false
            background = true
            weight = 3
            iops = 500
            bandwidth = "50M"

            [[device]]
            source = "b.img"
            layout = "sr-array"
            member = ["c.img"]
            """;

    /** A disk for each part of the status: jobs, a stripe and write-back, and a layout. */
    private static final String EVERY_KIND_OF_DISK = """
            metrics = "127.0.0.1:0"

            [[device]]
            source = "a.img"
            size = "1M"
            [[device.disk]]
            name = "a"
            vhost-user = "a.sock"

            [[device]]
            source = "sim:raid5"
            stripe = "48K"
            write-back = true

            [[device]]
            source = "sim:ssd,size=32M"
            layout = "loge"
            """;

    /** Gathers the names that one version shows. */
    private interface Survey {
        void run(Version version, Scratch scratch, Set<String> names) throws IOException;
    }

    @Test
    void everyCommandAndFlagRemains() throws IOException {
        assertKept(
                List.of("blkmimic_disk_grow '--size' VALUE", "blkmimic_serve '--write-back'"),
                (version, scratch, names) -> {
                    Matcher command = COMPLETION.matcher(
                            version.command(scratch, "completion").succeed().stdout());
                    while (command.find()) {
                        for (String flag : command.group(2).split(" ", -1)) {
                            names.add(command.group(1) + " " + flag);
                        }
                        command.group(3)
                                .lines()
                                .flatMap(Pattern.compile(" ")::splitAsStream)
                                .forEach(flag -> names.add(command.group(1) + " " + flag + " VALUE"));
                    }
                    version.command(scratch, "manual", "--help").succeed(); // The one hidden command.
                });
    }

    @ParameterizedTest
    @EnumSource
    void aFileWithEveryConfigurationKeyIsSound(Version version) throws IOException {
        try (var scratch = new Scratch()) {
            Files.writeString(scratch.resolve("all.toml"), EVERY_KEY);
            Files.writeString(scratch.resolve("ca.template"), "cn = server\nca\ncert_signing_key\nsigning_key\n");
            Tool.of("bash", "-ec", """
                            mkdir pki
                            certtool --generate-privkey --key-type ecdsa --outfile pki/server-key.pem
                            certtool --generate-self-signed --load-privkey pki/server-key.pem --template ca.template --outfile pki/ca-cert.pem
                            cp pki/ca-cert.pem pki/server-cert.pem
                            """).in(scratch.folder()).succeed();

            version.command(scratch, "serve", "--check", "--config", "all.toml").succeed();
        }
    }

    @Test
    void everyExtensionAndOptionRemains() throws IOException {
        assertKept(
                List.of("classic scheduler anticipatory wait", "plugins/plugins[]/id: STRING"),
                (version, scratch, names) -> {
                    JsonNode listing = version.command(scratch, "plugins", "--json")
                            .succeed()
                            .json();
                    addKeys("plugins", listing, names);
                    for (JsonNode plugin : listing.required("plugins")) {
                        for (JsonNode extension : plugin.required("extensions")) {
                            String name = String.join(
                                    " ",
                                    plugin.required("id").asText(),
                                    extension.required("kind").asText(),
                                    extension.required("name").asText());
                            names.add(name);
                            extension
                                    .required("options")
                                    .forEach(option -> names.add(
                                            name + " " + option.required("name").asText()));
                        }
                    }
                });
    }

    @Test
    void everyJsonKeyOfTheOfflineCommandsRemains() throws IOException {
        List<String> commands = List.of(
                "bench --device sim:base --workload random,span=64M --scheduler fifo,smtf,satf,auto --warmup 200 --requests 200",
                "bench --device sim:base,size=64M --workload random --scheduler c-look --background scan --warmup 0 --requests 200",
                "bench --device sim:raid5 --workload random --scheduler fifo --stripe 48K --requests 100",
                "bench --device sim:base,size=64M --workload random --layout log-skip --layout loge --requests 100",
                "bench --device sim:base,size=64M --workload random --layout sr-array,shape=1x1x2 --disks 2 --requests 100",
                "advise --disks 4 --device sim:base,size=64M --workload random",
                "trace drive.trace",
                "sim",
                "sim base",
                "sim base --check drive.trace",
                "model probe sim:base --reach 1M",
                "model show",
                "model check drive.trace");
        assertKept(List.of("model show/models[]/rotation_rpm: NUMBER"), (version, scratch, names) -> {
            Files.write(
                    scratch.resolve("drive.trace"),
                    IntStream.range(0, 500)
                            .mapToObj(i -> "R Miss " + i * 5000 + " 8 4000 100")
                            .toList());
            for (String command : commands) {
                addKeysOf(command, version, scratch, names);
            }
        });
    }

    @Test
    void everyJsonKeyAndMetricOfADaemonRemains() throws IOException {
        List<String> samples = List.of(
                "status/disks[]/stripe/size: NUMBER",
                "status/disks[]/write_back/held_bytes: NUMBER",
                "# TYPE blkmimic_disk_latency_seconds histogram",
                "blkmimic_disk_bytes_total [device, disk, op=write]");
        assertKept(samples, (version, scratch, names) -> {
            Files.writeString(scratch.resolve("host.toml"), EVERY_KIND_OF_DISK);
            try (var daemon = Daemon.start(scratch, version.command(scratch, "serve", "--config", "host.toml"))) {
                for (String command : List.of(
                        "drive a.sock --warmup 0 --time 50ms",
                        "scrub --disk a",
                        "backup a.backup --disk a",
                        "status")) {
                    addKeysOf(command, version, scratch, names);
                }
                metricsOf(daemon)
                        .lines()
                        .filter(line -> !line.startsWith("# HELP"))
                        .forEach(line -> names.add(seriesName(line)));
            }
            names.removeIf(DEPENDS_ON_TIMING.asPredicate());
        });
    }

    /** @param samples names that the release is known to have, which shows that the survey finds them */
    private static void assertKept(List<String> samples, Survey survey) throws IOException {
        Set<String> released = survey(Version.RELEASED, survey);
        assertThat(released).containsAll(samples);

        released.removeAll(survey(Version.CURRENT, survey));
        assertThat(released).as("names that are gone").isEmpty();
    }

    private static Set<String> survey(Version version, Survey survey) throws IOException {
        Set<String> names = new TreeSet<>();
        try (var scratch = new Scratch()) {
            survey.run(version, scratch, names);
        }
        return names;
    }

    private static void addKeysOf(String command, Version version, Scratch scratch, Set<String> names) {
        addKeys(
                command,
                version.command(scratch, List.of(command.split(" ", -1)), "--json")
                        .succeed()
                        .json(),
                names);
    }

    /** Adds the path of every key, and the type of each that has a value. */
    private static void addKeys(String path, JsonNode node, Set<String> names) {
        names.add(path);
        if (!node.isNull()) {
            names.add(path + ": " + node.getNodeType());
        }
        node.properties().forEach(field -> addKeys(path + "/" + field.getKey(), field.getValue(), names));
        if (node.isArray()) {
            node.forEach(element -> addKeys(path + "[]", element, names));
        }
    }

    /** A line of Prometheus text without its value. Another label would change what queries match, so all count. */
    private static String seriesName(String line) {
        if (line.startsWith("#")) {
            return line;
        }
        return line.split("[{ ]", 2)[0] + " "
                + LABEL.matcher(line)
                        .results()
                        .map(label ->
                                label.group(1) + (NAMING_LABELS.contains(label.group(1)) ? "=" + label.group(2) : ""))
                        .sorted()
                        .toList();
    }

    private static String metricsOf(Daemon daemon) throws IOException {
        String url = Pattern.compile("http://127\\S+")
                .matcher(daemon.process().stderr())
                .results()
                .findFirst()
                .orElseThrow()
                .group();
        try (InputStream in = URI.create(url).toURL().openStream()) {
            return new String(in.readAllBytes(), StandardCharsets.UTF_8);
        }
    }
}
