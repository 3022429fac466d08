package dev.blkmimic.harness;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.lang.reflect.Constructor;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The methods that Jazzer calls by name. See {@code bin/benchmarks/fuzz}. */
public final class JazzerEntry {
    private static @Nullable FuzzTarget target;

    private JazzerEntry() {}

    /** Takes the class of a {@link FuzzTarget}, and the folder of the corpus, to which it adds the samples. */
    public static void fuzzerInitialize(String[] arguments) throws Exception {
        Constructor<? extends FuzzTarget> maker =
                Class.forName(arguments[0]).asSubclass(FuzzTarget.class).getDeclaredConstructor();
        maker.setAccessible(true);
        target = maker.newInstance();
        int number = 0;
        for (byte[] sample : target.samples()) {
            Files.write(Path.of(arguments[1], "sample-" + number++), sample);
        }
    }

    public static void fuzzerTestOneInput(byte[] input) throws Exception {
        requireNonNull(target).feed(input);
    }

    public static void fuzzerTearDown() throws IOException {
        requireNonNull(target).close();
    }
}
