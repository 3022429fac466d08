package dev.blkmimic.cli.status;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.option.Units;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The daemon's status, for people: a table of the disks, then what is known of each device. */
public final class StatusText {
    private static final int WIDTH = 100;
    private static final String INDENT = " ".repeat(13);

    private StatusText() {}

    /** With totals since the daemon started. */
    public static String of(JsonNode status) {
        return StatusTable.totals(status) + details(status);
    }

    /** With rates and latencies since an earlier status. */
    public static String since(JsonNode earlier, JsonNode status) {
        return StatusTable.rates(earlier, status) + details(status);
    }

    private static String details(JsonNode status) {
        Map<Integer, List<JsonNode>> byDevice = new LinkedHashMap<>();
        status.path("disks")
                .forEach(disk -> byDevice.computeIfAbsent(
                                disk.path("device_number").asInt(), unused -> new ArrayList<>())
                        .add(disk));
        StringBuilder text = new StringBuilder();
        byDevice.values().forEach(disks -> device(text, disks));
        status.path("notices")
                .forEach(notice -> text.append("\nNOTICE: ")
                        .append(Text.oneLine(notice.asText()))
                        .append('\n'));
        List<String> plugins = new ArrayList<>();
        status.path("plugins").forEach(plugin -> plugins.add(plugin.path("id").asText()));
        return text.append('\n')
                .append(Text.oneLine("Plugins: " + String.join(", ", plugins)))
                .append('\n')
                .toString();
    }

    /** Each disk's status repeats that of its device, so the first stands for all. */
    private static void device(StringBuilder text, List<JsonNode> disks) {
        JsonNode first = disks.get(0);
        text.append('\n').append(Text.oneLine(first.path("device").asText())).append('\n');
        first.path("faults").forEach(fault -> row(text, "FAULT", fault.asText()));
        if (!first.path("serving").asBoolean(true)) {
            disks.forEach(disk -> row(text, "disk", disk.path("name").asText()));
            return;
        }
        for (JsonNode disk : disks) {
            row(text, "disk", disk(disk));
            disk.path("jobs").properties().forEach(job -> row(text, job.getKey(), job(job.getValue())));
        }
        row(
                text,
                "traffic",
                Stream.of("reads", "writes", "flushes")
                        .map(kind -> first.path("storage").path(kind).path("requests") + " " + kind)
                        .collect(Collectors.joining(", ", "", ", after joining and cutting")));
        JsonNode stripe = first.path("stripe");
        row(
                text,
                "stripe",
                stripe.isNull() ? "none known" : size(stripe.path("size")) + ", from byte " + stripe.path("offset"));
        if (first.hasNonNull("write_back")) {
            row(text, "write-back", size(first.at("/write_back/held_bytes")) + " held");
        }
        first.path("learned").properties().forEach(role -> {
            if (first.hasNonNull(role.getKey()) || !role.getValue().isEmpty()) {
                row(text, role.getKey(), first.path(role.getKey()).asText());
                figures(text, role.getValue());
            }
        });
    }

    private static String job(JsonNode job) {
        return job.path("state").asText() + ", " + size(job.path("done_bytes")) + " of " + size(job.path("total_bytes"))
                + (job.has("seconds_left")
                        ? ", about " + (job.path("seconds_left").asLong() / 60 + 1) + " min left"
                        : "")
                + (job.path("unreadable").isEmpty()
                        ? ""
                        : ", " + job.path("unreadable").size() + " unreadable ranges")
                + (job.has("failure") ? ": " + job.path("failure").asText() : "");
    }

    private static String disk(JsonNode disk) {
        StringJoiner facts = new StringJoiner(", ").add(disk.path("name").asText());
        if (disk.path("offset").asLong() > 0) {
            facts.add("from " + size(disk.path("offset")));
        }
        if (disk.path("read_only").asBoolean()) {
            facts.add("read-only");
        }
        if (disk.path("background").asBoolean()) {
            facts.add("background");
        }
        if (disk.path("weight").asInt() != 1) {
            facts.add("weight " + disk.path("weight"));
        }
        if (disk.path("iops_cap").asLong() > 0) {
            facts.add("up to " + disk.path("iops_cap") + " requests/s");
        }
        if (disk.path("bandwidth_cap").asLong() > 0) {
            facts.add("up to " + size(disk.path("bandwidth_cap")) + "/s");
        }
        return facts.add(disk.path("in_flight") + " in flight").toString();
    }

    private static void figures(StringBuilder text, JsonNode figures) {
        String line = "";
        for (Map.Entry<String, JsonNode> figure : figures.properties()) {
            JsonNode value = figure.getValue();
            String item = Text.oneLine(figure.getKey().replace('_', ' ') + ": "
                    + (value.isFloatingPointNumber()
                            ? String.format(Locale.ROOT, "%.3f", value.asDouble())
                            : value.asText()));
            if (!line.isEmpty() && INDENT.length() + line.length() + item.length() > WIDTH) {
                text.append(INDENT).append(line).append('\n');
                line = "";
            }
            line += (line.isEmpty() ? "" : "; ") + item;
        }
        text.append(line.isEmpty() ? "" : INDENT + line + "\n");
    }

    private static String size(JsonNode bytes) {
        return Units.formatSize(bytes.asLong());
    }

    private static void row(StringBuilder text, String label, String value) {
        text.append(String.format(Locale.ROOT, "  %-10s %s", label, Text.oneLine(value))
                        .stripTrailing())
                .append('\n');
    }
}
