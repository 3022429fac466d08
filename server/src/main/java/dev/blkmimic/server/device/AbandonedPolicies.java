package dev.blkmimic.server.device;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.PolicyRole;
import dev.blkmimic.backend.state.FileNames;
import dev.blkmimic.backend.state.RecordFile;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.StateFolder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The policies of one device that have hung. They stay out of service, across restarts too, until the operator asks for
 * them again. Version 1 of the record is a line for each, in UTF-8: its role, a space, and its name. Any thread may use
 * this class, and changes block.
 */
final class AbandonedPolicies {
    private static final Logger LOG = LoggerFactory.getLogger(AbandonedPolicies.class);
    private static final int VERSION = 1;

    private final Path file;
    private final Map<PolicyRole, String> names = new ConcurrentSkipListMap<>();

    AbandonedPolicies(StateFolder state, String source) throws IOException {
        file = state.path().resolve("abandoned").resolve(FileNames.hashOf(source));
        // If the record is damaged, the policy is only abandoned once more.
        Optional<ByteBuffer> record = Files.exists(file) ? RecordFile.read(file, VERSION) : Optional.empty();
        for (String line : record.map(text -> UTF_8.decode(text).toString())
                .orElse("")
                .lines()
                .toList()) {
            for (PolicyRole role : PolicyRole.values()) {
                if (line.startsWith(role.name() + " ")) {
                    names.put(role, line.substring(role.name().length() + 1));
                }
            }
        }
    }

    boolean has(PolicyRole role) {
        return names.containsKey(role);
    }

    boolean has(PolicyRole role, Spec spec) {
        return spec.name().equals(names.get(role));
    }

    Optional<String> name(PolicyRole role) {
        return Optional.ofNullable(names.get(role));
    }

    /** A line for {@code status}, if the policy of this role has been abandoned. */
    Optional<String> fault(PolicyRole role) {
        return name(role)
                .map(name -> "the " + role.name().toLowerCase(Locale.ROOT) + " " + name
                        + " hung and was abandoned; requests pass it by until 'blkmimic disk retry'");
    }

    synchronized void add(PolicyRole role, String name) {
        names.put(role, name);
        store();
    }

    synchronized void forget(PolicyRole role) {
        if (names.remove(role) != null) {
            store();
        }
    }

    private void store() {
        StringBuilder text = new StringBuilder();
        names.forEach((role, name) ->
                text.append(role.name()).append(' ').append(name).append('\n'));
        try {
            RecordFile.write(file, VERSION, text.toString().getBytes(UTF_8));
        } catch (IOException e) {
            LOG.warn("cannot store which policies were abandoned: {}", Text.oneLine(Text.reason(e)));
        }
    }
}
