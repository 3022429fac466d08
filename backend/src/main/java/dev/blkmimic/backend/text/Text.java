package dev.blkmimic.backend.text;

import dev.blkmimic.backend.linux.Shortages;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Makes text from users, guests, plugins and peers safe to show. */
public final class Text {
    private static final int MAX_CHARS = 1000;

    private Text() {}

    /** Escapes whatever would start a new line or steer a terminal, and cuts very long text short. */
    public static String oneLine(String text) {
        StringBuilder line = new StringBuilder();
        for (int i = 0; i < text.length(); i++) {
            if (i == MAX_CHARS) {
                return line.append("...").toString();
            }
            char c = text.charAt(i);
            int type = Character.getType(c);
            boolean steers = type == Character.CONTROL
                    || type == Character.FORMAT
                    || type == Character.LINE_SEPARATOR
                    || type == Character.PARAGRAPH_SEPARATOR;
            line.append(steers ? String.format(Locale.ROOT, "\\u%04x", (int) c) : String.valueOf(c));
        }
        return line.toString();
    }

    /** Lines up rows of cells: the first column to the left, the others to the right. */
    public static String table(List<List<String>> rows) {
        int[] widths = new int[rows.stream().mapToInt(List::size).max().orElse(0)];
        for (List<String> row : rows) {
            for (int i = 0; i < row.size(); i++) {
                widths[i] = Math.max(widths[i], oneLine(row.get(i)).length());
            }
        }
        StringBuilder text = new StringBuilder();
        for (List<String> row : rows) {
            for (int i = 0; i < row.size(); i++) {
                String cell = oneLine(row.get(i));
                String padding = " ".repeat(widths[i] - cell.length());
                text.append(i == 0 ? cell + padding : "  " + padding + cell);
            }
            text.append('\n');
        }
        return text.toString();
    }

    /** Quotes a word so that a POSIX shell reads it back unchanged. */
    public static String shellWord(String word) {
        return word.matches("[\\w@%+=:,./-]+") ? word : "'" + word.replace("'", "'\\''") + "'";
    }

    /** What went wrong, in words: the JDK's file exceptions often carry only a path. */
    public static String reason(IOException error) {
        Optional<String> shortage = Shortages.behind(error);
        if (shortage.isPresent() && !String.valueOf(error.getMessage()).contains(shortage.get())) {
            return shortage.get();
        }
        if (error instanceof FileSystemException failure && failure.getReason() == null) {
            String cause = error instanceof NoSuchFileException
                    ? "no such file or folder"
                    : error instanceof AccessDeniedException
                            ? "permission denied"
                            : error instanceof FileAlreadyExistsException ? "a file is in the way" : "cannot be used";
            return failure.getFile() + ": " + cause;
        }
        return error.getMessage() == null ? error.toString() : error.getMessage();
    }
}
