package dev.blkmimic.lab.timing;

import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.regex.Pattern;

/** Reads option values that are lists of pairs, such as {@code 1:0.8ms/400:6ms}. */
public final class PairLists {
    /** The most entries in one list. */
    public static final int MAX_ENTRIES = 1024;

    private static final Pattern SEPARATOR = Pattern.compile("[/;]|(?<![\\s:+])\\s++(?=\\d)");

    private PairLists() {}

    /** Two numbers that were written together. */
    public record Pair(long first, long second) {}

    /** Reads entries parted by slashes, semicolons or spaces, each two values around {@code joint}. */
    public static List<Pair> parsePairs(
            String text, char joint, String example, ToLongFunction<String> first, ToLongFunction<String> second) {
        List<Pair> pairs = new ArrayList<>();
        for (String entry : SEPARATOR.split(text, -1)) {
            if (entry.isBlank()) {
                continue;
            }
            int at = entry.indexOf(joint);
            if (at < 0) {
                throw new SettingException("'" + entry.strip() + "' lacks a '" + joint + "'; write it as " + example);
            }
            if (pairs.size() == MAX_ENTRIES) {
                throw new SettingException("a list may have " + MAX_ENTRIES + " entries at most");
            }
            pairs.add(new Pair(
                    first.applyAsLong(entry.substring(0, at).strip()),
                    second.applyAsLong(entry.substring(at + 1).strip())));
        }
        return List.copyOf(pairs);
    }

    /** A reader of whole numbers from 1 to {@code max}. */
    public static ToLongFunction<String> countUpTo(int max) {
        Function<String, Integer> parser =
                Option.integer("count", 1, 1, max, "").parser();
        return parser::apply;
    }
}
