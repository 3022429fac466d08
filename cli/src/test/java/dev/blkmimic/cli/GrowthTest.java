package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.PluginJar;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class GrowthTest extends ProcessTest {
    private static final String WITNESS = """
            @Extension
            public class Witness implements FillerProvider {
                public String name() { return "witness"; }
                public String description() { return "says where its model believes the head to be"; }
                public Filler create(FillerContext context) {
                    DeviceModel model = context.model();
                    return new Filler() {
                        public void idle(Opening opening) {}
                        public void report(Figures figures) { figures.put("head_bytes", model.headOffset()); }
                    };
                }
            }
            """;

    @Test
    void theFillerOfADiskThatHasGrownUsesTheModelThatIsInService() {
        Path plugins = PluginJar.build(scratch, "witness", WITNESS).getParent();
        Path image = scratch.sparseFile("disk.img", 4 * MIB);
        try (var daemon =
                Daemon.serve(scratch, image, "--plugins", plugins, "--filler", "witness", "--scheduler", "fifo")) {
            blkmimic("disk", "grow", "--size", "8M").succeed();
            qemuIo(daemon.uri(), "read 6M 1M").succeed();

            assertThat(daemon.disk().at("/learned/filler/head_bytes").asLong()).isEqualTo(7 * MIB);
        }
    }
}
