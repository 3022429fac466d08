package dev.blkmimic.spi.option;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads and writes sizes and durations as people spell them. */
public final class Units {
    private static final Pattern SIZE = Pattern.compile("(\\d{1,19}(?:\\.\\d{1,9})?) ?(?:([kmgtp])(?:i?b|i)?|b)?");
    private static final Pattern DURATION = Pattern.compile("(\\d{1,19}(?:\\.\\d{1,9})?) ?(ns|us|µs|ms|s|min|m|h)");
    private static final String PREFIXES = "kmgtp";

    private Units() {}

    /** Reads a binary size such as {@code 48K}, {@code 48kb}, {@code 1.5GiB} or {@code 512}, into bytes. */
    public static long parseSize(String text) {
        Matcher size = SIZE.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!size.matches()) {
            throw new SettingException("'" + text + "' is not a size; write it as 4096, 48K or 1.5GiB");
        }
        int power = size.group(2) == null ? 0 : PREFIXES.indexOf(size.group(2)) + 1;
        return scale(text, size.group(1), 1L << (10 * power), "bytes");
    }

    /** Reads a duration such as {@code 50us}, {@code 1.5ms}, {@code 5s} or {@code 0}, into nanoseconds. */
    public static long parseDuration(String text) {
        if (text.strip().equals("0")) {
            return 0;
        }
        Matcher duration = DURATION.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!duration.matches()) {
            throw new SettingException("'" + text + "' is not a duration; give its unit, as in 50us, 1.5ms or 5s");
        }
        long unit = switch (duration.group(2)) {
            case "ns" -> 1;
            case "us", "µs" -> 1_000;
            case "ms" -> 1_000_000;
            case "s" -> 1_000_000_000;
            case "min", "m" -> 60_000_000_000L;
            default -> 3_600_000_000_000L;
        };
        return scale(text, duration.group(1), unit, "nanoseconds");
    }

    /** Writes a size for people, as in {@code 48 KiB} or {@code 8.5 GiB}. */
    public static String formatSize(long bytes) {
        int power = Math.min(PREFIXES.length(), (63 - Long.numberOfLeadingZeros(Math.max(1, bytes))) / 10);
        String unit = power == 0 ? "B" : Character.toUpperCase(PREFIXES.charAt(power - 1)) + "iB";
        return shortNumber(bytes, 1L << (10 * power)) + " " + unit;
    }

    /** Writes a duration for people, as in {@code 1.57 ms}. */
    public static String formatDuration(long nanos) {
        if (nanos >= 1_000_000_000) {
            return shortNumber(nanos, 1_000_000_000) + " s";
        }
        return nanos >= 1_000_000 ? shortNumber(nanos, 1_000_000) + " ms" : shortNumber(nanos, 1_000) + " us";
    }

    private static String shortNumber(long value, long unit) {
        return BigDecimal.valueOf(value)
                .divide(BigDecimal.valueOf(unit), 2, RoundingMode.HALF_UP)
                .stripTrailingZeros()
                .toPlainString();
    }

    private static long scale(String text, String number, long unit, String unitName) {
        try {
            return new BigDecimal(number).multiply(BigDecimal.valueOf(unit)).longValueExact();
        } catch (ArithmeticException e) {
            throw new SettingException("'" + text + "' is not a whole number of " + unitName + " below 2^63");
        }
    }
}
