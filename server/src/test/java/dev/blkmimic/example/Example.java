package dev.blkmimic.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.api.Backend;
import dev.blkmimic.api.BackendConfig;
import dev.blkmimic.api.Completion;
import dev.blkmimic.api.DiskConfig;
import dev.blkmimic.api.DiskState;
import dev.blkmimic.api.IoBuffer;
import dev.blkmimic.api.IoQueue;
import dev.blkmimic.api.VirtualDisk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/** Embeds the back end: {@code java -cp "$(blkmimic --print-home)/lib/*" Example.java FOLDER}. */
public final class Example {
    private static final int BLOCK = 4096;
    private static final int BLOCKS = 64;

    private Example() {}

    public static void main(String[] arguments) throws IOException {
        Path folder = Path.of(arguments[0]);
        try (Backend backend = Backend.start(BackendConfig.in(folder.resolve("state")))) {
            VirtualDisk disk =
                    backend.addDisk(DiskConfig.of(folder.resolve("disk.img")).size(64 << 20));

            // The simple way: calls that wait, from any thread.
            IoBuffer greeting = IoBuffer.allocate(BLOCK);
            greeting.bytes().put("Hello, disk".getBytes(UTF_8));
            disk.write(5 * BLOCK, greeting);
            disk.flush();

            // The fast way: many requests in flight, whose completions run on this thread.
            IoQueue queue = new IoQueue();
            IoBuffer blocks = IoBuffer.allocate(BLOCKS * BLOCK);
            Completion check = outcome -> {
                if (outcome != Completion.Outcome.OK) {
                    throw new IllegalStateException("a read ended with " + outcome);
                }
            };
            for (int at = 0; at < blocks.capacity(); at += BLOCK) {
                while (!queue.read(disk, at, blocks, at, BLOCK, check)) {
                    queue.await(1, TimeUnit.SECONDS);
                }
            }
            while (queue.inFlight() > 0) {
                queue.await(1, TimeUnit.SECONDS);
            }
            System.out.println(UTF_8.decode(blocks.bytes().slice(5 * BLOCK, 11)));

            for (DiskState state : backend.status()) {
                System.out.println(state.name() + ": " + state.reads() + " reads, " + state.writes() + " write");
            }
        }
    }
}
