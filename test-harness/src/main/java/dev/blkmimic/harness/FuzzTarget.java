package dev.blkmimic.harness;

import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** A parser under test. Jazzer drives it through {@link JazzerEntry}, and the default tests through {@link #quickPass}. */
public interface FuzzTarget extends AutoCloseable {
    /** Sound inputs, from which the others are derived. */
    List<byte[]> samples() throws Exception;

    /**
     * Feeds the parser, and throws if it does anything but serve the input or refuse it in good order.
     *
     * @return whether it was served
     */
    boolean feed(byte[] input) throws Exception;

    @Override
    default void close() throws IOException {}

    /** Requires every sample to be served, and then feeds seeded mutations of them, of which some must be refused. */
    default void quickPass(int inputs) throws Exception {
        List<byte[]> samples = samples();
        for (int i = 0; i < samples.size(); i++) {
            if (!feed(samples.get(i))) {
                throw new AssertionError("sample " + i + " was refused");
            }
        }
        int refused = 0;
        for (int seed = 0; seed < inputs; seed++) {
            byte[] input = mutate(samples.get(seed % samples.size()), new SplittableRandom(seed));
            try {
                refused += feed(input) ? 0 : 1;
            } catch (Exception | AssertionError e) {
                throw new AssertionError("seed " + seed + ": " + e, e);
            }
        }
        if (refused == 0) {
            throw new AssertionError("no mutation was refused");
        }
    }

    /** Bytes from hexadecimal digits, with blanks anywhere. */
    static byte[] hex(String digits) {
        return HexFormat.of().parseHex(digits.replaceAll("\\s", ""));
    }

    private static byte[] mutate(byte[] sample, RandomGenerator random) {
        byte[] input = sample.clone();
        for (int changes = random.nextInt(1, 5); changes > 0; changes--) {
            int at = random.nextInt(random.nextBoolean() ? input.length : Math.min(256, input.length));
            int length = Math.min(input.length - at, 1 << random.nextInt(4));
            switch (random.nextInt(4)) {
                case 0 -> input[at] ^= (byte) (1 << random.nextInt(8));
                case 1 -> input[at] = (byte) random.nextInt();
                case 2 -> Arrays.fill(input, at, at + length, (byte) random.nextInt(-1, 1));
                default -> System.arraycopy(sample, random.nextInt(sample.length - length + 1), input, at, length);
            }
        }
        return random.nextInt(8) == 0 ? Arrays.copyOf(input, random.nextInt(input.length)) : input;
    }
}
