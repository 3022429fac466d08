package dev.blkmimic.server.device;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.policy.PolicyRole;
import dev.blkmimic.server.config.StateFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AbandonedPoliciesTest {
    private static final String VERSION_ONE =
            "424c4b4d494d494300000001000000010000000f5343484544554c4552206d696e650aa65d0c76";

    @Test
    void versionOneIsRead(@TempDir Path state) throws IOException {
        Path folder = Files.createDirectory(state.resolve("abandoned"));
        Files.write(folder.resolve("43a240ce82904cb40ed569a1"), HexFormat.of().parseHex(VERSION_ONE));

        AbandonedPolicies abandoned = new AbandonedPolicies(new StateFolder(state), "/a.img");

        assertThat(abandoned.name(PolicyRole.SCHEDULER)).hasValue("mine");
        assertThat(abandoned.has(PolicyRole.SHAPER)).isFalse();
    }
}
