package dev.blkmimic.lab.trace;

import dev.blkmimic.spi.Op;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** fio's iolog. Version 3 starts each line with a time in microseconds; version 2 has {@code wait} lines. */
final class FioLog implements LineFormat {
    private static final Pattern HEADER =
            Pattern.compile("(?i)fio([\\s,;]+)version[\\s,;]+([23])[\\s,;]+iolog[\\s,;]*");
    private static final Set<String> FILE_ACTIONS = Set.of("add", "open", "close");

    private final char separator;
    private boolean timed;
    private long waitedNanos;

    private FioLog(char separator, boolean timed) {
        this.separator = separator;
        this.timed = timed;
    }

    static @Nullable FioLog detect(String line) {
        Matcher header = HEADER.matcher(line);
        if (!header.matches()) {
            return null;
        }
        char first = header.group(1).charAt(0);
        return new FioLog(
                Character.isWhitespace(first) ? Fields.SPACE : first,
                header.group(2).equals("3"));
    }

    @Override
    public String name() {
        return timed ? "fio-iolog3" : "fio-iolog2";
    }

    @Override
    public char separator() {
        return separator;
    }

    @Override
    public @Nullable TraceRecord parse(String line) {
        // fio appends to a log that exists, header and all.
        FioLog again = line.regionMatches(true, 0, "fio", 0, 3) ? detect(line) : null;
        if (again != null) {
            timed = again.timed;
            return null;
        }
        Fields fields = new Fields(line, separator);
        int file = timed ? 1 : 0;
        long nanos = timed ? fields.nanos(0, "time", 1000) : waitedNanos;
        String action = fields.word(file + 1);
        int width = file + (FILE_ACTIONS.contains(action) ? 2 : 4);
        if (fields.size() > width) {
            throw new BadRecord("it has " + fields.size() + " fields instead of " + width);
        }
        if (FILE_ACTIONS.contains(action)) {
            return null;
        }
        if (action.equals("wait") && !timed) {
            waitedNanos += fields.nanos(file + 2, "wait", 1000);
            return null;
        }
        Op op = switch (action) {
            case "read" -> Op.READ;
            case "write" -> Op.WRITE;
            case "trim" -> Op.TRIM;
            case "sync", "datasync", "sync_file_range" -> Op.FLUSH;
            default -> throw Fields.wrong("action", action, "is not one of fio's");
        };
        return op == Op.FLUSH
                ? new TraceRecord(nanos, op, fields.text(file), 0, 0)
                : new TraceRecord(
                        nanos,
                        op,
                        fields.text(file),
                        fields.whole(file + 2, "offset"),
                        fields.whole(file + 3, "length"));
    }
}
