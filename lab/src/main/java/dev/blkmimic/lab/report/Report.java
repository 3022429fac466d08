package dev.blkmimic.lab.report;

import dev.blkmimic.lab.bench.Measurement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * The results of one command.
 *
 * @param facts what was run, by JSON name: the device, the workload, the seed
 * @param results one for each run
 * @param notes what a reader should know of them
 */
public record Report(Map<String, Object> facts, List<Measurement> results, List<String> notes) {
    /** The notes, with what the results themselves call for. */
    public List<String> allNotes() {
        List<String> all = new ArrayList<>(notes);
        if (results.stream().anyMatch(Measurement::simulated)) {
            all.add("The device is simulated.");
        }
        for (Measurement result : results) {
            result.faults().forEach(fault -> all.add(result.label() + ": " + fault));
            if (result.errors() > 0) {
                all.add(result.label() + ": " + result.errors() + " requests failed, and are left out.");
            }
        }
        return all;
    }
}
