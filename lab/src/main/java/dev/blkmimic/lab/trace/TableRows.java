package dev.blkmimic.lab.trace;

import dev.blkmimic.lab.trace.TableFormat.Role;
import dev.blkmimic.spi.Op;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads the rows of a {@link TableFormat}, by its header if it has one. */
final class TableRows implements LineFormat {
    private static final String SEPARATORS = ";\t|, ";

    /** 1970 in Windows' ticks, whose own epoch is too long ago for nanoseconds in a long. */
    private static final long UNIX_EPOCH_TICKS = 116_444_736_000_000_000L;

    private final TableFormat format;
    private final char separator;
    private Map<Role, Integer> columns;
    private int width;
    private long kindless;
    private long otherCommands;

    private TableRows(TableFormat format, char separator) {
        this.format = format;
        this.separator = separator;
        columns = format.usualColumns();
        width = columns.size();
    }

    /** The table of which this line is the header or a row, or null. */
    static @Nullable TableRows detect(String line) {
        for (int i = 0; i < SEPARATORS.length(); i++) {
            char separator = SEPARATORS.charAt(i);
            Fields fields = new Fields(line, separator);
            for (TableFormat format : TableFormat.values()) {
                if (format.columnsOf(fields) != null || new TableRows(format, separator).isRow(fields)) {
                    return new TableRows(format, separator);
                }
            }
        }
        return null;
    }

    @Override
    public String name() {
        return format.label;
    }

    @Override
    public char separator() {
        return separator;
    }

    @Override
    public @Nullable TraceRecord parse(String line) {
        Fields fields = new Fields(line, separator);
        try {
            return row(fields);
        } catch (BadRecord e) {
            // Files that were joined repeat their header.
            Map<Role, Integer> named = format.columnsOf(fields);
            if (named == null) {
                throw e;
            }
            columns = named;
            width = fields.size();
            return null;
        }
    }

    @Override
    public List<String> notices() {
        List<String> notices = new ArrayList<>();
        if (kindless > 0) {
            notices.add(kindless + " requests without a response or a kind are left out");
        }
        if (otherCommands > 0) {
            notices.add(Scsi.notice(otherCommands));
        }
        return notices;
    }

    private boolean isRow(Fields fields) {
        try {
            // An MSR row whose host is a number would also read as SPC with further columns.
            boolean spelt = format == TableFormat.SPC
                    && fields.size() > width
                    && fields.text(3).length() > 1;
            return !spelt && row(fields) != null;
        } catch (BadRecord e) {
            return false;
        }
    }

    private @Nullable TraceRecord row(Fields fields) {
        if (fields.size() > width && format != TableFormat.SPC) {
            throw new BadRecord("it has " + fields.size() + " fields instead of " + width);
        }
        long nanos = nanos(fields);
        long position = fields.whole(column(Role.OFFSET), "offset");
        long offset = format.offsetsInSectors ? TraceRecord.bytesOf(position) : position;
        long length = fields.whole(column(Role.LENGTH), "size");
        String volume =
                columns.containsKey(Role.VOLUME) ? Long.toString(fields.whole(column(Role.VOLUME), "volume")) : "0";
        if (columns.containsKey(Role.HOST)) {
            volume = fields.word(column(Role.HOST)) + "/" + volume;
        }
        boolean answered = columns.containsKey(Role.RESPONSE)
                && !fields.text(column(Role.RESPONSE)).isEmpty();
        if (answered) {
            fields.nanos(column(Role.RESPONSE), "response time", 1);
        }
        String kind = fields.word(column(Role.KIND));
        if (format == TableFormat.SYSTOR && kind.isEmpty() && !answered) {
            kindless++;
            return null;
        }
        Op op = format == TableFormat.CLOUDPHYSICS ? scsi(kind) : readOrWrite(kind);
        return op == null ? null : new TraceRecord(nanos, op, volume, offset, length);
    }

    private long nanos(Fields fields) {
        if (format != TableFormat.MSR) {
            return fields.nanos(column(Role.TIME), "time", format.unitNanos);
        }
        long ticks = fields.whole(column(Role.TIME), "time");
        long since = ticks >= UNIX_EPOCH_TICKS ? ticks - UNIX_EPOCH_TICKS : ticks;
        return since > Long.MAX_VALUE / format.unitNanos ? -1 : since * format.unitNanos;
    }

    private @Nullable Op scsi(String kind) {
        String digits = kind.startsWith("0x") ? kind.substring(2) : kind;
        if (digits.isEmpty() || digits.length() > 2 || !digits.chars().allMatch(HexFormat::isHexDigit)) {
            throw Fields.wrong("operation", kind, "is not a SCSI code such as 28 or 2a");
        }
        Op op = Scsi.op(HexFormat.fromHexDigits(digits));
        otherCommands += op == null ? 1 : 0;
        return op;
    }

    static Op readOrWrite(String kind) {
        return switch (kind) {
            case "r", "read" -> Op.READ;
            case "w", "write" -> Op.WRITE;
            default -> throw Fields.wrong("kind", kind, "is neither a read nor a write");
        };
    }

    private int column(Role role) {
        return Objects.requireNonNull(columns.get(role));
    }
}
