package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.option.Units;
import java.util.List;
import java.util.Locale;

/** The daemon's status, for people. */
final class StatusText {
    private StatusText() {}

    static String of(JsonNode status) {
        StringBuilder text = new StringBuilder();
        for (JsonNode disk : status.path("disks")) {
            text.append(Text.oneLine(disk.path("name").asText())).append('\n');
            row(text, "device", disk.path("device").asText());
            row(text, "size", size(disk.path("size")) + (disk.path("read_only").asBoolean() ? ", read-only" : ""));
            for (String kind : List.of("reads", "writes")) {
                JsonNode guest = disk.path("guest").path(kind);
                row(
                        text,
                        kind,
                        guest.path("requests") + " (" + size(guest.path("bytes")) + "), as "
                                + disk.path("storage").path(kind).path("requests") + " to the device");
            }
            row(
                    text,
                    "flushes",
                    disk.path("guest").path("flushes").path("requests").asText());
            row(text, "errors", disk.path("errors").asText());
            JsonNode latency = disk.path("latency_ms");
            row(
                    text,
                    "latency",
                    String.format(
                            Locale.ROOT,
                            "median %.3f ms, 99%% %.3f ms, most %.3f ms",
                            latency.path("p50").asDouble(),
                            latency.path("p99").asDouble(),
                            latency.path("max").asDouble()));
            JsonNode stripe = disk.path("stripe");
            row(
                    text,
                    "stripe",
                    stripe.isNull()
                            ? "none known"
                            : size(stripe.path("size")) + ", from byte " + stripe.path("offset"));
            if (disk.hasNonNull("write_back")) {
                row(text, "write-back", size(disk.at("/write_back/held_bytes")) + " held");
            }
            for (String role : List.of("scheduler", "shaper", "model")) {
                row(text, role, disk.path(role).asText());
                disk.path("learned")
                        .path(role)
                        .properties()
                        .forEach(figure ->
                                row(text, "", figure.getKey().replace('_', ' ') + ": " + figure(figure.getValue())));
            }
            disk.path("faults").forEach(fault -> row(text, "FAULT", fault.asText()));
        }
        return text.toString();
    }

    private static String figure(JsonNode value) {
        return value.isFloatingPointNumber() ? String.format(Locale.ROOT, "%.3f", value.asDouble()) : value.asText();
    }

    private static String size(JsonNode bytes) {
        return Units.formatSize(bytes.asLong());
    }

    private static void row(StringBuilder text, String label, String value) {
        text.append(String.format(Locale.ROOT, "  %-10s %s%n", label, Text.oneLine(value)));
    }
}
