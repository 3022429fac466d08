package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Figures;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** Collects a policy's figures, up to a limit, as values that JSON and a terminal can show. */
final class FigureMap implements Figures {
    private static final int MAX_FIGURES = 256;

    private final Map<String, Object> values = new LinkedHashMap<>();

    @Override
    public void put(String name, long value) {
        add(name, value);
    }

    @Override
    public void put(String name, double value) {
        if (Double.isFinite(value)) {
            add(name, value);
        }
    }

    @Override
    public void put(String name, String value) {
        add(name, Text.oneLine(value));
    }

    Map<String, Object> values() {
        return Collections.unmodifiableMap(values);
    }

    private void add(String name, Object value) {
        if (values.size() < MAX_FIGURES) {
            values.put(Text.oneLine(name), value);
        }
    }
}
