package dev.blkmimic.backend.layout;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * The first sector of a member, which says what layout it belongs to and in which slot. It is written once, in two
 * copies. See docs/layout-formats.md.
 *
 * @param id the same on all members of one layout
 * @param spec the layout's name, with the settings that formatting fixed
 * @param formatVersion the version of the layout's own format
 * @param slot this member's index
 * @param slots the number of members
 * @param serial 0 at formatting; a replacement has a higher one than the member that it replaces
 */
public record Label(UUID id, Spec spec, int formatVersion, int slot, int slots, int serial) {
    public static final int BYTES = 512;
    public static final int MAX_SLOTS = 64;

    /** Where the label and its copy are. */
    static final List<Integer> OFFSETS = List.of(0, 48 << 10);

    /** The magic number, the versions and the id. */
    static final int HEAD_BYTES = 32;

    private static final long MAGIC = 0x424c4b4d4c41594fL; // BLKMLAYO
    private static final int VERSION = 1;
    private static final int MAX_SPEC_BYTES = BYTES - HEAD_BYTES - 3 * Short.BYTES - 2 * Integer.BYTES;

    static boolean hasMagic(ByteBuffer sector) {
        return sector.getLong(0) == MAGIC;
    }

    /** The label in a member's header, unless neither copy is sound. */
    static Optional<Label> find(ByteBuffer header) throws IOException {
        for (int offset : OFFSETS) {
            Optional<Label> label = decode(header.slice(offset, BYTES));
            if (label.isPresent()) {
                return label;
            }
        }
        return Optional.empty();
    }

    public static Optional<Label> decode(ByteBuffer sector) throws IOException {
        if (!hasMagic(sector) || !SectorChecksum.isValid(sector)) {
            return Optional.empty();
        }
        if (sector.position(Long.BYTES).getInt() != VERSION) {
            throw new IOException("its label is from another version of blkmimic; use that one");
        }
        int formatVersion = sector.getInt();
        UUID id = new UUID(sector.getLong(), sector.getLong());
        int slot = sector.getChar();
        int slots = sector.getChar();
        int serial = sector.getInt();
        byte[] text = new byte[Math.min(MAX_SPEC_BYTES, sector.getChar())];
        sector.get(text);
        try {
            Label label = new Label(id, Spec.parse(new String(text, UTF_8)), formatVersion, slot, slots, serial);
            return slot < slots && slots <= MAX_SLOTS ? Optional.of(label) : Optional.empty();
        } catch (SettingException e) {
            return Optional.empty();
        }
    }

    public byte[] encode() {
        byte[] text = spec.toString().getBytes(UTF_8);
        if (text.length > MAX_SPEC_BYTES) {
            throw new PluginException(spec.name() + " fixes more settings than a label holds");
        }
        ByteBuffer sector =
                ByteBuffer.allocate(BYTES).putLong(MAGIC).putInt(VERSION).putInt(formatVersion);
        sector.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
        sector.putChar((char) slot)
                .putChar((char) slots)
                .putInt(serial)
                .putChar((char) text.length)
                .put(text);
        return SectorChecksum.putChecksum(sector);
    }

    Label forMember(int otherSlot, int otherSerial) {
        return new Label(id, spec, formatVersion, otherSlot, slots, otherSerial);
    }
}
