package dev.blkmimic.cli.simulation;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.lab.powercut.Workbench;
import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.layout.LayoutProvider;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;

/**
 * The input is a byte that chooses a layout, and then changes to the members that a killed process left: five bytes
 * each, for the sector among those that hold metadata, the place in it, and a value. Checksums of single sectors are
 * made right again. The layout must open and be read, or be refused, but not throw or hang.
 */
class LayoutsFuzzTest implements FuzzTarget {
    private static final int SECTOR = 512;
    private static final List<Setup.Shape> SHAPES = Setup.SHAPES.subList(1, Setup.SHAPES.size());

    private record Place(int member, int offset) {}

    private record Image(Setup.Shape shape, List<byte[]> members, List<Place> metadata) {}

    private final List<Image> images = new ArrayList<>();

    LayoutsFuzzTest() throws IOException {
        for (Setup.Shape shape : SHAPES) {
            Workbench bench = bench(shape);
            bench.format(shape.layout());
            for (int life = 0; life < 2; life++) {
                Stack stack = bench.open(shape.layout());
                for (int i = 0; i < 4; i++) {
                    bench.disk(stack).write((3L * i + life) * 4096, Workbench.filled(8192, 0x55));
                }
                bench.disk(stack).flush();
                if (life == 0) {
                    stack.close();
                }
                stack.abandon();
            }
            List<byte[]> members =
                    IntStream.range(0, shape.members()).mapToObj(bench::bytes).toList();
            images.add(new Image(shape, members, metadataIn(members)));
        }
    }

    @Test
    void damagedMetadataIsServedOrRefused() throws Exception {
        quickPass(600);
    }

    @Test
    void anAnchorThatNamesNoCheckpointAreaLeadsToAFullScan() throws Exception {
        assertThat(feed(HexFormat.of().parseHex("0100003000f9fd346b69003000f9fd386b6900fff7")))
                .isTrue();
    }

    @Test
    void aMemberWhoseNoteIsCutShortCountsAsOutdated() {
        assertThatCode(() -> feed(HexFormat.of().parseHex("037c7c7c7c5c5d5d5c5c5d5d215d2300005d5d5d5d")))
                .doesNotThrowAnyException();
    }

    @Test
    void aLabelWithImpossibleSizesIsRefused() {
        assertThat(feed(HexFormat.of().parseHex("0000475d0100000000"))).isFalse();
    }

    @Override
    public List<byte[]> samples() {
        return IntStream.range(0, images.size())
                .mapToObj(i -> ByteBuffer.allocate(21).put((byte) i).array())
                .toList();
    }

    @Override
    public boolean feed(byte[] input) {
        ByteBuffer changes = ByteBuffer.wrap(input);
        Image image = images.get(changes.hasRemaining() ? Math.floorMod(changes.get(), images.size()) : 0);
        List<byte[]> members = image.members.stream().map(byte[]::clone).toList();
        while (changes.remaining() >= 5) {
            Place place = image.metadata.get(Byte.toUnsignedInt(changes.get()) % image.metadata.size());
            ByteBuffer sector = ByteBuffer.wrap(members.get(place.member)).slice(place.offset, SECTOR);
            // Most fields are near the start.
            int at = Byte.toUnsignedInt(changes.get()) % 128 + (changes.get() == 1 ? 128 : 0);
            sector.putShort(at, (short) (sector.getShort(at) ^ changes.getShort()));
            reseal(sector);
        }
        Workbench bench = bench(image.shape);
        IntStream.range(0, members.size()).forEach(i -> bench.overwrite(i, 0, members.get(i)));
        try {
            bench.check();
            try (Stack stack = bench.open(Spec.parse(image.shape.layout()).name())) {
                try {
                    bench.disk(stack).read(0, (int)
                            Math.min(Storage.MAX_BYTES, stack.info().sizeBytes()));
                    bench.disk(stack).write(0, new byte[4096]);
                } finally {
                    assertThat(stack.faults()).noneMatch(fault -> fault.contains("restart the daemon"));
                }
            }
            return true;
        } catch (IOException | SettingException e) {
            return false;
        } finally {
            bench.host().buffers().trim();
        }
    }

    private static Workbench bench(Setup.Shape shape) {
        LayoutProvider provider = Extensions.of(Setup.PLUGINS.toArray(Provider[]::new))
                .find(ExtensionKind.LAYOUT, Spec.parse(shape.layout()).name());
        return new Workbench(provider, shape.members(), shape.memberBytes());
    }

    /** The sectors that hold neither zeroes nor the guest's data. */
    private static List<Place> metadataIn(List<byte[]> members) {
        List<Place> places = new ArrayList<>();
        for (int member = 0; member < members.size(); member++) {
            for (int at = 0; at < members.get(member).length; at += SECTOR) {
                byte[] sector = Arrays.copyOfRange(members.get(member), at, at + SECTOR);
                if (!Arrays.equals(sector, new byte[SECTOR])
                        && !Arrays.equals(sector, Workbench.filled(SECTOR, 0x55))) {
                    places.add(new Place(member, at));
                }
            }
        }
        return places;
    }

    private static void reseal(ByteBuffer sector) {
        int summed = switch (US_ASCII.decode(sector.slice(0, 8)).toString()) {
            case "BLKMLAYO", "BLKMNOTE" -> SECTOR - Integer.BYTES;
            case "BLKMLOGE" -> 56;
            default -> 0;
        };
        if (summed > 0) {
            CRC32C crc = new CRC32C();
            crc.update(sector.slice(0, summed));
            sector.putInt(summed, (int) crc.getValue());
        }
    }
}
