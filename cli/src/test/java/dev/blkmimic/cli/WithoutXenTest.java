package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The tests' host is not a Xen host. {@code XenGuestTest} boots one. */
class WithoutXenTest extends ProcessTest {
    @ParameterizedTest
    @ValueSource(strings = {"serve --xen", "xen attach vm1 xvda"})
    void oneLineSaysWhatIsMissingAndNothingIsMade(String command) {
        assertThat(blkmimic(List.of(command.split(" "))).run().refusal(1)).contains("Xen is not running here");
        assertThat(scratch.folder()).isEmptyDirectory();
    }

    @Test
    void aWrongDiskNameIsWrongUsage() {
        assertThat(blkmimic("xen", "detach", "vm1", "sda").run().refusal(2)).contains("xvda");
    }
}
