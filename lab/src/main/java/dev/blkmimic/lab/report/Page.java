package dev.blkmimic.lab.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.owasp.encoder.Encode;

/** One HTML file that needs nothing else: the charts' data and the library that draws them are inside it. */
public final class Page {
    private static final String CHART_LIBRARY = "/META-INF/resources/webjars/chart.js/4.4.9/dist/chart.umd.js";

    private Page() {}

    public static String of(Report report) throws IOException {
        List<String> notes = new ArrayList<>();
        report.facts().forEach((name, value) -> notes.add(name + ": " + value));
        notes.addAll(report.allNotes());
        return of("blkmimic bench", notes, Column.table(report.results()), Charts.of(report.results()));
    }

    /** A page of any notes, table and charts. The table's first row holds its headings. */
    public static String of(String title, List<String> notes, List<List<String>> table, List<Chart> charts)
            throws IOException {
        StringBuilder rows = new StringBuilder();
        for (int i = 0; i < table.size(); i++) {
            rows.append("<tr>")
                    .append(elements(i == 0 ? "th" : "td", table.get(i)))
                    .append("</tr>\n");
        }
        Map<String, String> parts = Map.of(
                "title", Encode.forHtml(title),
                "notes", elements("li", notes),
                "rows", rows.toString(),
                "charts", Encode.forHtmlAttribute(new ObjectMapper().writeValueAsString(charts)),
                "library", resource(CHART_LIBRARY).replaceAll("//# sourceMappingURL=\\S*", ""),
                "script", resource("charts.js"));
        // One pass, so that no user's text is ever taken for a placeholder.
        return Pattern.compile("\\{\\{(\\w+)}}")
                .matcher(resource("page.html"))
                .replaceAll(found -> Matcher.quoteReplacement(parts.getOrDefault(found.group(1), "")));
    }

    private static String elements(String tag, List<String> texts) {
        return texts.stream()
                .map(text -> "<" + tag + ">" + Encode.forHtml(text) + "</" + tag + ">")
                .collect(Collectors.joining());
    }

    private static String resource(String name) throws IOException {
        try (InputStream in = Objects.requireNonNull(Page.class.getResourceAsStream(name), name)) {
            return new String(in.readAllBytes(), UTF_8);
        }
    }
}
