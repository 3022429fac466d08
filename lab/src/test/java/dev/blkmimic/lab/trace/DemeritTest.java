package dev.blkmimic.lab.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DemeritTest {
    @Test
    void theDemeritComparesDistributionsAndTheErrorComparesRequests() {
        assertThat(Demerit.of(new double[] {1, 5}, new double[] {5, 1})).isZero();
        assertThat(Demerit.meanAbsoluteError(new double[] {1, 5}, new double[] {5, 1}))
                .isEqualTo(4);
        assertThat(Demerit.of(new double[] {1, 10}, new double[] {17, 2})).isEqualTo(5);
    }

    @Test
    void aCheckKeepsTheThinkTimes(@TempDir Path folder) throws IOException {
        // The same sector comes round 6 ms after it was read, of which 2 ms are spent thinking.
        Path file = Files.writeString(folder.resolve("trace"), "R Hit 0 1 4000 2000\n".repeat(1000));

        DriveCheck check = DriveCheck.run("base", MeasuredRequest.readAll(file), 1);

        assertThat(check.simulatedMeanMillis()).isCloseTo(4, within(0.01));
        assertThat(check.demeritMillis()).isLessThan(0.15);
    }
}
