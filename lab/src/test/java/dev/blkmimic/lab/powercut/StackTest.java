package dev.blkmimic.lab.powercut;

import static dev.blkmimic.lab.powercut.Workbench.filled;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.layout.Label;
import dev.blkmimic.backend.layout.RawGuard;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What the host does for every layout. */
class StackTest {
    private final Workbench bench = new Workbench(new Twins(Twins.Flaw.THROWS_ON_TRIM), 4, 256 << 10);

    @Test
    void membersAreFoundInAnyOrderAndAStrangerIsLeftAlone() throws IOException {
        bench.format("twins", 0, 1);
        bench.format("twins", 2, 3);
        byte[] stranger = bench.bytes(2);
        try (Stack stack = bench.open("twins", 2, 1, 0)) {
            bench.disk(stack).write(1000, filled(5000, 7));
            assertThat(bench.disk(stack).read(999, 5002)).startsWith(0, 7).endsWith(7, 0);
        }
        assertThat(bench.bytes(2)).isEqualTo(stranger);
        assertThatThrownBy(() -> bench.open("twins", 0, 3)).hasMessageContaining("belong to different disks");
        assertThatThrownBy(() -> bench.open("twins", 0)).hasMessageContaining("member 2 of 2 is missing");
    }

    @Test
    void aFixedSettingMayBeRepeatedButNotChanged() throws IOException {
        assertThat(bench.format("twins,colour=3", 0, 1)).hasToString("twins,colour=3");
        bench.open("twins,colour=3", 0, 1).close();
        assertThatThrownBy(() -> bench.open("twins,colour=4", 0, 1))
                .isInstanceOf(SettingException.class)
                .hasMessageContaining("colour=3");
    }

    @Test
    void oneDamagedLabelIsSurvivedAndTwoAreNot() throws IOException {
        bench.format("twins", 0, 1);
        bench.overwrite(0, 40, filled(1, 0xff));
        bench.open("twins", 0, 1).close();
        bench.overwrite(0, (48 << 10) + 40, filled(1, 0xff));
        assertThatThrownBy(() -> bench.open("twins", 0, 1))
                .hasMessageContaining("member0 is left out: it has no layout's label");
        assertThatThrownBy(() -> new RawGuard(new MemoryStore()).requireRaw(bench.device(0)))
                .hasMessageContaining("--format raw");
    }

    @Test
    void aLayoutThatThrowsFailsItsOwnRequestsAndRecoversAtTheNextStart() throws IOException {
        bench.format("twins", 0, 1);
        try (Stack stack = bench.open("twins", 0, 1)) {
            bench.disk(stack).write(0, filled(4096, 7));
            assertThat(bench.send(stack, Op.TRIM, 4096, 4096)).isEqualTo(Result.IO_ERROR);
            assertThat(bench.send(stack, Op.READ, 0, 4096)).isEqualTo(Result.IO_ERROR);
            assertThat(stack.faults()).singleElement().asString().contains("a flaw");
        }
        try (Stack stack = bench.open("twins", 0, 1)) {
            assertThat(bench.disk(stack).read(0, 4096)).isEqualTo(filled(4096, 7));
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"THROWS_ON_WAKE", "THROWS_ON_REPORT", "THROWS_ON_FAULTS"})
    void aLayoutThatThrowsBetweenRequestsFailsOnlyItsOwnDisk(Twins.Flaw flaw) throws IOException {
        Workbench flawed = new Workbench(new Twins(flaw), 2, 256 << 10);
        flawed.format("twins");
        try (Stack stack = flawed.open("twins")) {
            flawed.rest(stack);
            assertThat(stack.figures()).isEmpty();
            assertThat(stack.faults()).singleElement().asString().contains("a flaw");
            assertThat(flawed.send(stack, Op.READ, 0, 4096)).isEqualTo(Result.IO_ERROR);
        }
    }

    @Test
    void aLabelIsAsDocumented() throws IOException {
        Label label = new Label(new UUID(0x0102030405060708L, 0x090a0b0c0d0e0f10L), Spec.parse("a,b=c"), 2, 3, 4, 5);
        byte[] sector = label.encode();
        assertThat(HexFormat.of().formatHex(sector, 0, 48))
                .isEqualTo("424c4b4d4c41594f" + "00000001" + "00000002" + "0102030405060708090a0b0c0d0e0f10" + "0003"
                        + "0004" + "00000005" + "0005" + "612c623d63" + "00");
        assertThat(Label.decode(ByteBuffer.wrap(sector))).contains(label);
    }
}
