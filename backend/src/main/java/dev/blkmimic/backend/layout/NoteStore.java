package dev.blkmimic.backend.layout;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.Member;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Stores a member's note, which is a layout's small record of its own state, such as a superblock. Each note is written
 * to one block and, once that is durable, to a second. So a torn write spoils only one copy, and a damaged sector never
 * brings back a note that has been replaced.
 */
final class NoteStore {
    private static final long MAGIC = 0x424c4b4d4e4f5445L; // BLKMNOTE
    private static final int FIRST = 16 << 10;
    private static final int SECOND = 32 << 10;
    private static final int BLOCK_BYTES = 4096;

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Note(long number, byte[] content) {}

    private record Save(Note note, Consumer<Result> done) {}

    private final ArrayDeque<Save> saves = new ArrayDeque<>();
    private final UUID id;
    private final Consumer<Command> device;
    private final Memory block;
    private @Nullable Note found;
    private boolean agree = true;
    private long number;

    NoteStore(UUID id, Consumer<Command> device, Memory block) {
        this.id = id;
        this.device = device;
        this.block = block;
    }

    void load(ByteBuffer header) {
        Note first = decode(header.slice(FIRST, Label.BYTES));
        Note second = decode(header.slice(SECOND, Label.BYTES));
        found = first == null || (second != null && second.number > first.number) ? second : first;
        agree = first != null && second != null && first.number == second.number;
        number = found == null ? 0 : found.number;
    }

    Optional<ByteBuffer> found() {
        return Optional.ofNullable(found).map(note -> ByteBuffer.wrap(note.content.clone()));
    }

    /** Completes a save that was cut short, before anything comes to depend on it. */
    void finishInterruptedSave(Consumer<Result> done) {
        if (found == null || agree) {
            done.accept(Result.OK);
        } else {
            save(found.content, done);
        }
    }

    void save(byte[] content, Consumer<Result> done) {
        if (content.length > Member.MAX_NOTE_BYTES) {
            throw new IllegalArgumentException("a note of " + content.length + " bytes");
        }
        saves.addLast(new Save(new Note(++number, content.clone()), done));
        if (saves.size() == 1) {
            writeNext();
        }
    }

    private void writeNext() {
        Note note = saves.getFirst().note;
        ByteBuffer sector = ByteBuffer.allocate(Label.BYTES).putLong(MAGIC);
        sector.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits());
        sector.putLong(note.number).putChar((char) note.content.length).put(note.content);
        block.bytes().put(0, SectorChecksum.putChecksum(sector));
        write(FIRST, result -> {
            if (result == Result.OK) {
                write(SECOND, this::saved);
            } else {
                saved(result);
            }
        });
    }

    private void saved(Result result) {
        Save save = saves.removeFirst();
        if (!saves.isEmpty()) {
            writeNext();
        }
        save.done.accept(result);
    }

    private void write(int offset, Consumer<Result> done) {
        Io write = new Io(Op.WRITE, offset, BLOCK_BYTES, done);
        write.payload().add(block, 0, BLOCK_BYTES);
        write.setFua(true);
        device.accept(write);
    }

    private @Nullable Note decode(ByteBuffer sector) {
        if (!SectorChecksum.isValid(sector)
                || sector.getLong() != MAGIC
                || !new UUID(sector.getLong(), sector.getLong()).equals(id)) {
            return null;
        }
        long saved = sector.getLong();
        byte[] content = new byte[Math.min(Member.MAX_NOTE_BYTES, sector.getChar())];
        sector.get(content);
        return new Note(saved, content);
    }
}
