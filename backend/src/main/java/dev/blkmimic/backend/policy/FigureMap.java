package dev.blkmimic.backend.policy;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Plot;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Collects a policy's figures, up to a limit, as values that JSON and a terminal can show. */
public final class FigureMap implements Figures {
    private static final int MAX_FIGURES = 256;

    private final Map<String, Object> values = new LinkedHashMap<>();
    private final List<Plot> plots = new ArrayList<>();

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

    @Override
    public void plot(Plot plot) {
        if (plots.size() < MAX_FIGURES) {
            plots.add(plot);
        }
    }

    List<Plot> plots() {
        return List.copyOf(plots);
    }

    public Map<String, Object> values() {
        return Collections.unmodifiableMap(values);
    }

    private void add(String name, Object value) {
        if (values.size() < MAX_FIGURES) {
            values.put(Text.oneLine(name), value);
        }
    }
}
