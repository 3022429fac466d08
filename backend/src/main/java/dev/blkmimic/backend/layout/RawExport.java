package dev.blkmimic.backend.layout;

import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongConsumer;

/** The ways from a layout to a raw image. */
public final class RawExport {
    private RawExport() {}

    /**
     * Copies a disk to a target of at least its size.
     *
     * @param blank whether the target reads as zeroes, which then need no writing
     * @param progress is told how many bytes are done
     */
    public static void copy(Storage disk, Storage target, boolean blank, LongConsumer progress) throws IOException {
        if (target.sizeBytes() < disk.sizeBytes()) {
            throw new IOException(target.name() + " is too small; it needs " + disk.sizeBytes() + " bytes");
        }
        long at = 0;
        while (at < disk.sizeBytes()) {
            long done = blank ? disk.zeroesAt(at) : 0;
            if (done == 0) {
                byte[] bytes = disk.read(at, (int) Math.min(Storage.MAX_BYTES, disk.sizeBytes() - at));
                if (!blank || !Storage.isZero(bytes)) {
                    target.write(at, bytes);
                }
                done = bytes.length;
            }
            at += done;
            progress.accept(at);
        }
        target.flush();
    }

    /**
     * Turns a started layout's first member into the raw image. The label's own sector is replaced last, so after a
     * power cut the device is either still the layout or the whole image.
     *
     * @return the name of that member
     */
    public static String inPlace(Stack stack, Waiter waiter) throws IOException {
        List<Storage> members = stack.drain();
        Storage first = members.get(0);
        byte[] start = new Storage(first.name(), stack, waiter).read(0, Member.HEADER_BYTES);
        byte[] label = Label.find(first.header()).orElseThrow().encode();
        first.write(0, label);
        first.flush();
        first.write(Label.BYTES, Arrays.copyOfRange(start, Label.BYTES, start.length));
        first.flush();
        first.write(0, Arrays.copyOf(start, Label.BYTES));
        first.flush();
        for (Storage other : members.subList(1, members.size())) {
            other.write(0, new byte[Member.HEADER_BYTES]);
            other.flush();
        }
        return first.name();
    }
}
