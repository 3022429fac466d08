package dev.blkmimic.plugins.srarray;

import static dev.blkmimic.lab.powercut.Workbench.filled;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.MemberSlots;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.lab.powercut.Workbench;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class MembersTest {
    private static final int SIZE = 144 << 10;

    /** Members 0 and 1 mirror each other, as do 2 and 3. The others are spare. */
    private final Workbench bench = new Workbench(new SrArray(), 6, 256 << 10);

    private void write(int value, int... members) throws IOException {
        try (Stack stack = bench.open("sr-array", members)) {
            bench.disk(stack).write(0, filled(SIZE, value));
        }
    }

    private void assertHolds(int value, int... members) throws IOException {
        try (Stack stack = bench.open("sr-array", members)) {
            for (int i = 0; i < 8; i++) {
                assertThat(bench.disk(stack).read(0, SIZE)).isEqualTo(filled(SIZE, value));
            }
            bench.rest(stack);
        }
    }

    @BeforeEach
    void format() throws IOException {
        bench.format("sr-array,shape=1x2x2,size=144K,chunk=12K,strides=20K/8K", 0, 1, 2, 3);
        write(1, 3, 1, 2, 0);
    }

    @Test
    void anOutdatedMemberIsNeverReadAndIsRebuilt() throws IOException {
        write(2, 1, 2, 3);
        assertThat(bench.check(0, 1, 2, 3)).singleElement().asString().contains("member 1", "outdated");
        assertHolds(2, 0, 1, 2, 3);
        assertThat(bench.check(0, 1, 2, 3)).isEmpty();
        assertHolds(2, 0, 2);
    }

    @Test
    void soIsAMemberThatWasRestoredFromAnOldCopy() throws IOException {
        byte[] old = bench.bytes(0);
        write(2, 0, 1, 2, 3);
        bench.overwrite(0, 0, old);
        assertHolds(2, 0, 1, 2, 3);
    }

    @Test
    void theErrorNamesWhatIsMissing() throws IOException {
        write(2, 1, 2, 3);
        bench.format("sr-array,shape=1x1x2", 4, 5);
        assertThatThrownBy(() -> bench.open("sr-array", 0, 2, 3, 5))
                .hasMessageContainingAll(
                        "member 1 (member0 is outdated",
                        "member 2 (missing)",
                        "member5 is left out: it belongs to another disk");
    }

    @Test
    void mirrorsThatWereServedApartAreNotJoined() throws IOException {
        write(2, 0, 2);
        assertThatThrownBy(() -> bench.open("sr-array", 1, 3)).hasMessageContaining("stale=on");
        bench.open("sr-array,stale=on", 1, 3).close();
        assertThatThrownBy(() -> bench.open("sr-array", 0, 1, 2, 3))
                .hasMessageContaining("each been served without the other");
    }

    @Test
    void aFailedMemberIsReplacedWhileTheDiskServes() throws IOException {
        try (Stack stack = bench.open("sr-array", 0, 1, 2, 3)) {
            bench.breakMember(2);
            bench.disk(stack).write(0, filled(SIZE, 2));
            bench.disk(stack).flush();
            assertThat(stack.faults()).singleElement().asString().contains("member 3 (member2) has failed");
            assertThatThrownBy(() -> stack.memberSlots().dismiss("member3")).hasMessageContaining("cannot do without");

            MemberSlots.Place place = stack.memberSlots().vacate();
            Storage spare = bench.device(4);
            Layouts.initializeMember(spare, place, false);
            stack.memberSlots().adopt(place.label().slot(), spare);
            bench.disk(stack).write(0, filled(SIZE / 2, 2));
            bench.rest(stack);
            assertThat(stack.faults()).isEmpty();
        }
        assertThat(bench.check(0, 1, 2, 3, 4)).isEmpty();
        assertHolds(2, 0, 4);
    }

    @Test
    void theLastMirrorsFailureIsReportedAndLosesNothingFlushed() throws IOException {
        try (Stack stack = bench.open("sr-array", 0, 2)) {
            bench.breakMember(2);
            assertThat(bench.send(stack, Op.WRITE, 12 << 10, 4096)).isEqualTo(Result.IO_ERROR);
            assertThat(bench.send(stack, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);
            assertThat(bench.disk(stack).read(0, 4096)).isEqualTo(filled(4096, 1));
        }
        assertHolds(1, 0, 2);
    }

    @Test
    void checkFindsCopiesThatDiffer() throws IOException {
        bench.overwrite(3, 100_000, new byte[1]);
        assertThat(bench.check(0, 1, 2, 3)).singleElement().asString().contains("byte 100000 of member3");
    }

    @Test
    void copiesOnDevicesThatHeldDataAreMadeToAgree() throws IOException {
        bench.overwrite(5, 0, filled(256 << 10, 9));
        bench.format("sr-array,shape=1x1x2,size=144K", 4, 5);
        assertHolds(0, 4, 5);
        assertHolds(0, 5);
    }

    @Test
    void aCrashedDiskOfVersionOneStillRecovers() throws IOException {
        bench.load(requireNonNull(getClass().getResourceAsStream("version-1.gz")));
        try (Stack stack = bench.open("sr-array", 0, 1, 2, 3)) {
            assertThat(bench.disk(stack).read(0, 4096)).isEqualTo(filled(4096, 1));
            assertThat(bench.disk(stack).read(128 << 10, 4096)).isEqualTo(filled(4096, 3));
        }
    }
}
