package dev.blkmimic.plugins.logskip;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LeadTunerTest {
    private static double settled(int first, double needed, double stallRate) {
        Random random = new Random(1);
        LeadTuner lead = new LeadTuner(first);
        for (int i = 0; i < 5000; i++) {
            double steps = lead.next();
            lead.learn(steps, steps < needed || random.nextDouble() < stallRate);
        }
        return lead.best();
    }

    @ParameterizedTest
    @CsvSource({"30, 0", "5, 0", "30, 0.03", "5, 0.03"})
    void itSettlesJustBeyondTheLeadThatIsNeededWhateverTheHostStalls(int first, double stallRate) {
        assertThat(settled(first, 14, stallRate)).isBetween(14.0, 16.0);
    }
}
