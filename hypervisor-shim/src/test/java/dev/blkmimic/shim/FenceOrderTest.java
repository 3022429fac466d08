package dev.blkmimic.shim;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Reads the rings' compiled code for the ordering that the Virtio specification and Xen's {@code io/ring.h} ask for. A
 * {@link WakeUpRace} shows what a missing fence does, but only on a machine with two cores to spare.
 */
class FenceOrderTest {
    private static final Pattern ACCESS =
            Pattern.compile("(?:ByteBuffer|SharedMemory|VarHandle)\\.(get|put|acquire|release|full)");

    @ParameterizedTest
    @CsvSource({
        "vhost.Ring, take, acquire get",
        "vhost.Ring, publish, release full get",
        "vhost.Ring, enableKicks, put full acquire",
        "xen.BackRing, take, acquire get",
        "xen.BackRing, publish, release full get",
        "xen.BackRing, enableSignal, put full acquire"
    })
    void eachIndexIsOrderedWithWhatDependsOnIt(String type, String method, String order) {
        StringWriter listing = new StringWriter();
        PrintWriter out = new PrintWriter(listing, true);
        String file = requireNonNull(FrontEnd.class.getResource(type.replace('.', '/') + ".class"))
                .toString();
        assertThat(ToolProvider.findFirst("javap").orElseThrow().run(out, out, "-c", "-p", file))
                .isZero();

        Stream<String> steps = listing.toString()
                .lines()
                .dropWhile(line -> !line.matches("  \\w.* " + method + "\\(.*"))
                .takeWhile(line -> !line.isEmpty())
                .flatMap(line -> ACCESS.matcher(line).results())
                .map(access -> access.group(1));
        assertThat(steps).containsSequence(order.split(" "));
    }
}
