package dev.blkmimic.spi.layout;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.model.DeviceModel;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * One device under a layout. It takes any number of commands, and honours {@link Command#fua} whether or not its
 * device does. Commands complete later, never within the call that submits them. As on a {@link Device}, two that
 * overlap may not be in flight together if either modifies.
 *
 * <p>In a power cut, each sector of a write that was neither FUA nor flushed may or may not have been stored.
 */
public interface Member {
    /** The bytes at the start of each member that hold its label and its note. A layout may not write there. */
    int HEADER_BYTES = 64 << 10;

    /** The longest note. */
    int MAX_NOTE_BYTES = 448;

    /** What the user called it, for messages. */
    String name();

    /** What the device says of itself. Its block is 4 KiB at most. */
    DeviceInfo info();

    /** Its timing. From the first call on, the host teaches it with each request that had the device to itself. */
    DeviceModel model();

    /** Sends a command. */
    void submit(Command command);

    /**
     * Sends the read that the model would like now, if there is one. Call it when the member has nothing else to do,
     * and before choosing by the model, which otherwise loses track of the rotation.
     *
     * @return whether there was one; only then is {@code done} run
     */
    boolean probe(DeviceModel.Occasion occasion, Runnable done);

    /**
     * Reads for some seconds, until the model follows the rotation. Allowed where {@link LayoutContext#await} is.
     *
     * @return false if it found none
     */
    boolean survey() throws IOException;

    /** The note that it had when it was opened, unless there was none, or it was damaged or shorter than {@code minBytes}. */
    Optional<ByteBuffer> note(int minBytes);

    /**
     * Replaces its note: durably, twice over, and whole or not at all. Notes are written in the order of the calls.
     *
     * @param content at most {@link #MAX_NOTE_BYTES}
     */
    void saveNote(byte[] content, Consumer<Result> done);

    /** Reads into {@code memory} from its index {@code start}. */
    default void read(long offset, Memory memory, int start, int length, Consumer<Result> done) {
        Io read = new Io(Op.READ, offset, length, done);
        read.payload().add(memory, start, length);
        submit(read);
    }

    /** Writes from {@code memory} at its index {@code start}. */
    default void write(long offset, Memory memory, int start, int length, boolean fua, Consumer<Result> done) {
        Io write = new Io(Op.WRITE, offset, length, done);
        write.payload().add(memory, start, length);
        write.setFua(fua);
        submit(write);
    }

    /** Makes every completed write durable. */
    default void flush(Consumer<Result> done) {
        submit(new Io(Op.FLUSH, 0, 0, done));
    }
}
