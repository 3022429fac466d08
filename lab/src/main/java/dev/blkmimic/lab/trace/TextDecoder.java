package dev.blkmimic.lab.trace;

import dev.blkmimic.lab.trace.Lines.Line;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the format of a text from its first lines, and reads the rest strictly. */
final class TextDecoder implements Decoder {
    private static final int SAMPLE_LINES = 4096;
    private static final int PROBED_LINES = 100;

    private final Lines lines;
    private final LineFormat format;
    private final long firstKnownLine;
    private final List<String> titles = new ArrayList<>();

    private TextDecoder(Lines lines, LineFormat format, long firstKnownLine) {
        this.lines = lines;
        this.format = format;
        this.firstKnownLine = firstKnownLine;
    }

    /** A decoder for the format of the first line that has one, or null. */
    static @Nullable TextDecoder detect(Lines lines) throws IOException {
        List<Line> sample = lines.peek(SAMPLE_LINES);
        for (Line line : sample.subList(0, Math.min(PROBED_LINES, sample.size()))) {
            LineFormat format = Stream.<Function<String, @Nullable LineFormat>>of(
                            FioLog::detect,
                            text -> Blkparse.detect(text, sample),
                            MeasuredLines::detect,
                            TableRows::detect)
                    .<LineFormat>mapMulti((detector, found) ->
                            Optional.ofNullable(detector.apply(line.text())).ifPresent(found))
                    .findFirst()
                    .orElse(null);
            if (format != null) {
                return new TextDecoder(lines, format, line.number());
            }
        }
        return null;
    }

    LineFormat lineFormat() {
        return format;
    }

    @Override
    public String format() {
        return format.name();
    }

    @Override
    public @Nullable TraceRecord next() throws IOException {
        for (Line line = lines.next(); line != null; line = lines.next()) {
            if (line.number() < firstKnownLine && isTitle(line.text())) {
                titles.add(Long.toString(line.number()));
                continue;
            }
            TraceRecord record = format.parse(line.text());
            if (record != null) {
                return record;
            }
        }
        return null;
    }

    @Override
    public String position() {
        return "line " + lines.number();
    }

    @Override
    public List<String> notices() {
        List<String> notices = new ArrayList<>(format.notices());
        if (!titles.isEmpty()) {
            notices.add(
                    0, (titles.size() == 1 ? "line " : "lines ") + String.join(", ", titles) + " taken for a title");
        }
        return notices;
    }

    /** A damaged first record must not pass for a title: it has several numbers, or little else. */
    private boolean isTitle(String line) {
        Fields fields = new Fields(line, format.separator());
        int mostNumbers = format.separator() == Fields.SPACE ? 2 : 1;
        return fields.numbers() <= mostNumbers && fields.size() >= 2 * fields.numbers();
    }
}
