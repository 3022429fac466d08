package dev.blkmimic.lab.trace;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** The values of one line, and the ways in which they are spelt. */
final class Fields {
    /** Stands for any run of spaces and tabs. */
    static final char SPACE = ' ';

    private static final int MAX_PLAIN_DIGITS = 18;
    private static final Pattern GROUPED = Pattern.compile("[1-9]\\d{0,2}([,. '\u2019_])\\d{3}(\\1\\d{3}){0,5}");
    private static final Pattern DECIMAL =
            Pattern.compile("\\+?(\\d{1,30}\\.?\\d{0,30}|\\.\\d{1,30})([eE][-+]?\\d{1,2})?");
    private static final Pattern AMBIGUOUS = Pattern.compile("[1-9]\\d{0,2}[.,]000");

    private final List<String> values = new ArrayList<>();

    /** Splits at separators outside double quotes, and drops the quotes. */
    Fields(String line, char separator) {
        StringBuilder value = new StringBuilder();
        boolean quoted = false;
        for (int i = 0; i <= line.length(); i++) {
            char c = i < line.length() ? line.charAt(i) : separator;
            boolean splits = c == separator || (separator == SPACE && c == '\t');
            if (c == '"') {
                quoted = !quoted;
            } else if (!splits || (quoted && i < line.length())) {
                value.append(c);
            } else if (separator != SPACE || !value.isEmpty()) {
                values.add(value.toString().strip());
                value.setLength(0);
            }
        }
        while (!values.isEmpty() && values.get(values.size() - 1).isEmpty()) {
            values.remove(values.size() - 1);
        }
    }

    int size() {
        return values.size();
    }

    String text(int index) {
        if (index >= values.size()) {
            throw new BadRecord("it ends after " + values.size() + (values.size() == 1 ? " field" : " fields"));
        }
        return values.get(index);
    }

    /** A field in lower case. */
    String word(int index) {
        return text(index).toLowerCase(Locale.ROOT);
    }

    /** How many fields are numbers. */
    long numbers() {
        return values.stream()
                .filter(value -> DECIMAL.matcher(value.replace(',', '.')).matches())
                .count();
    }

    /** A whole number, which a spreadsheet may have given thousands separators or a fraction of zero. */
    long whole(int index, String name) {
        String text = text(index);
        long plain = digits(text, 0, text.length());
        if (plain >= 0) {
            return plain;
        }
        if (AMBIGUOUS.matcher(text).matches()) {
            throw wrong(name, text, "could be units or thousands");
        }
        try {
            return decimal(GROUPED.matcher(text).matches() ? text.replaceAll("\\D", "") : text, name)
                    .longValueExact();
        } catch (ArithmeticException e) {
            throw wrong(name, text, "is not a whole number in range");
        }
    }

    /** A time in nanoseconds, from a count of units that may have a fraction after a point or a comma. */
    long nanos(int index, String name, long unitNanos) {
        String text = text(index);
        int point = Math.max(text.indexOf('.'), text.indexOf(','));
        long units = digits(text, 0, point < 0 ? text.length() : point);
        int places = point < 0 ? 0 : text.length() - point - 1;
        long fraction = places == 0 ? 0 : digits(text, point + 1, text.length());
        try {
            if (units >= 0 && fraction >= 0 && places <= 9) {
                return Math.addExact(
                        Math.multiplyExact(units, unitNanos), fraction * unitNanos / (long) Math.pow(10, places));
            }
            return decimal(GROUPED.matcher(text).matches() ? text.replaceAll("\\D", "") : text, name)
                    .multiply(BigDecimal.valueOf(unitNanos))
                    .toBigInteger()
                    .longValueExact();
        } catch (ArithmeticException e) {
            throw wrong(name, text, "is out of range");
        }
    }

    static BadRecord wrong(String name, String text, String why) {
        return new BadRecord(
                "the " + name + " '" + (text.length() > 40 ? text.substring(0, 40) + "..." : text) + "' " + why);
    }

    private static BigDecimal decimal(String text, String name) {
        String pointed = text.replace(',', '.');
        if (!DECIMAL.matcher(pointed).matches()) {
            throw wrong(name, text, "is not a number of zero or more");
        }
        BigDecimal value = new BigDecimal(pointed);
        if (value.scale() < 0) {
            throw wrong(name, text, "has lost its last digits, as in a spreadsheet");
        }
        return value;
    }

    /** The value of a short run of digits, or -1. */
    private static long digits(String text, int from, int to) {
        if (from == to || to - from > MAX_PLAIN_DIGITS) {
            return -1;
        }
        long value = 0;
        for (int i = from; i < to; i++) {
            int digit = text.charAt(i) - '0';
            if (digit < 0 || digit > 9) {
                return -1;
            }
            value = value * 10 + digit;
        }
        return value;
    }
}
