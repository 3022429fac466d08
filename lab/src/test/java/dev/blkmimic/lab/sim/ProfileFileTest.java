package dev.blkmimic.lab.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProfileFileTest {
    private static final String DISK = """
        # A small disk.
        like = "base"
        RPM = 7200
        heads = 2
        zones = [[100, 400], [50, 200]]
        head_switch = "1ms"
        """;

    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({"UTF-8,false,false", "UTF-8,true,true", "UTF-16LE,true,true", "UTF-16BE,true,false"})
    void aFileReadsTheSameHoweverItWasSaved(String charset, boolean mark, boolean windows) throws IOException {
        String text = (mark ? "\ufeff" : "") + (windows ? DISK.replace("\n", "\r\n") : DISK);
        Bench bench = new Bench(Files.writeString(folder.resolve("My Disk.toml"), text, Charset.forName(charset))
                .toString());

        assertThat(bench.device.info().sizeBytes()).isEqualTo(2 * (100 * 400 + 50 * 200) * 512);
        bench.millis(Op.READ, 0, 512);
        assertThat(bench.millis(Op.READ, 0, 512)).isCloseTo(60_000 / 7200.0, within(1e-4));
    }

    @Test
    void anArrayFindsItsMembersFileBesideItsOwnAndTypedOptionsWin() throws IOException {
        Files.writeString(folder.resolve("disk.toml"), DISK);
        Path array = Files.writeString(
                folder.resolve("array.toml"), "kind = \"raid5\"\ndisk = \"disk.toml\"\ndata = 2\nchunk = \"4K\"\n");

        assertThat(new Bench(array + ",data=4").device.info().sizeBytes()).isEqualTo(4 * 100_000 * 512);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        rmp = 7200                   | line 2 has no option 'rmp'
        rpm = 7                      | line 2, option rpm
        queue = 65                   | from 1 to 64
        overhead = 50us              | line 2
        seek = ["1:2ms", "9:1ms"]    | times must not fall
        [disk]                       | top level
        kind = "flash"               | keep one of the two
        """)
    void aMistakeIsNamedWithItsLine(String line, String message) throws IOException {
        Path file = Files.writeString(folder.resolve("disk.toml"), "like = \"base\"\n" + line + "\n");

        assertThatThrownBy(() -> new Bench(file.toString()))
                .isInstanceOf(SettingException.class)
                .hasMessageContaining(message);
    }

    @Test
    void deepNestingIsRefusedBeforeItIsParsed() throws IOException {
        Path file = Files.writeString(folder.resolve("deep.toml"), "zones = " + "[".repeat(50_000));

        assertThatThrownBy(() -> new Bench(file.toString())).hasMessageContaining("nest too deeply");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        bsae              | use one of base
        base,chunk=4K     | has no option 'chunk'
        base,size=1T      | lower its size
        base,bad=1T+4K    | beyond the device
        raid5,chunk=1000  | multiple of 512
        raid5,disk=raid0  | name a single drive
        raid5,start=1T    | no room left
        missing.toml      | is not a file
        """)
    void aWrongSpecSaysHowToMendIt(String spec, String message) {
        assertThatThrownBy(() -> new Bench(spec))
                .isInstanceOf(SettingException.class)
                .hasMessageContaining(message);
    }

    @Test
    void spellingDoesNotChangeADevicesIdentity() {
        assertThat(new Bench("RAID5,Chunk=65536,data=3").device.identity()).isEqualTo("sim:raid5,chunk=64K");
    }
}
