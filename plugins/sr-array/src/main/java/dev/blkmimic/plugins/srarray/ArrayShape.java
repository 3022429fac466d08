package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.option.SettingException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Ds × Dr × Dm (§2.5). Data is striped over Ds × Dr columns, each of which is Dm members that mirror one another and
 * hold Dr replicas each.
 *
 * @param striping Ds: the disk is as large as this many members
 * @param replicas Dr
 * @param mirrors Dm
 */
record ArrayShape(int striping, int replicas, int mirrors) {
    static final int MAX_REPLICAS = 8;
    private static final Pattern TEXT = Pattern.compile("([1-9]\\d?)[x×]([1-9]\\d?)(?:[x×]([1-9]\\d?))?");

    static ArrayShape parse(String text) {
        Matcher parts = TEXT.matcher(text.toLowerCase(Locale.ROOT));
        if (!parts.matches() || Integer.parseInt(parts.group(2)) > MAX_REPLICAS) {
            throw new SettingException(
                    "'" + text + "' is not a shape; write it as 3x1x2, with " + MAX_REPLICAS + " replicas at most");
        }
        return new ArrayShape(
                Integer.parseInt(parts.group(1)),
                Integer.parseInt(parts.group(2)),
                parts.group(3) == null ? 1 : Integer.parseInt(parts.group(3)));
    }

    int columns() {
        return striping * replicas;
    }

    int disks() {
        return columns() * mirrors;
    }

    int copies() {
        return replicas * mirrors;
    }

    @Override
    public String toString() {
        return striping + "x" + replicas + "x" + mirrors;
    }
}
