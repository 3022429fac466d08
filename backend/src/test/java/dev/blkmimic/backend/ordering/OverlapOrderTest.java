package dev.blkmimic.backend.ordering;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Level;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.backend.stage.StageStack;
import dev.blkmimic.backend.stage.WholeDevice;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OverlapOrderTest {
    private final List<IoRequest> unfinished = new ArrayList<>();
    private final List<IoRequest> passed = new ArrayList<>();

    @ParameterizedTest
    @CsvSource({"8, 256", "300, 256", "300, 20000"})
    void exactlyTheRequestsThatConflictWithNoOlderOneHavePassed(int depth, int spanBytes) {
        StageStack stack = new StageStack();
        stack.insert(Level.ORDERING, new OverlapOrder(16));
        stack.insert(Level.SCHEDULING, new Stage() {
            @Override
            public void submit(IoRequest request) {
                passed.add(request);
            }

            @Override
            public boolean isIdle() {
                return passed.isEmpty();
            }
        });
        SplittableRandom random = new SplittableRandom(depth);

        for (int step = 0; step < 1000; step++) {
            while (unfinished.size() < depth) {
                IoRequest request = new IoRequest();
                Op op = random.nextBoolean() ? Op.READ : Op.WRITE;
                request.prepare(new WholeDevice(1 << 20, 16), op, random.nextInt(spanBytes), random.nextInt(1, 100), 0);
                request.onCompletion((done, result) -> unfinished.remove(done));
                unfinished.add(request);
                stack.submit(request);
            }
            passed.remove(random.nextInt(passed.size())).complete(Result.OK);

            assertThat(passed.stream().mapToInt(unfinished::indexOf).sorted().toArray())
                    .isEqualTo(free());
        }
    }

    private int[] free() {
        return IntStream.range(0, unfinished.size())
                .filter(i -> unfinished.subList(0, i).stream().noneMatch(older -> conflict(older, unfinished.get(i))))
                .toArray();
    }

    private static boolean conflict(IoRequest a, IoRequest b) {
        return (a.op().modifies() || b.op().modifies())
                && a.offset() / 16 <= (b.end() - 1) / 16
                && b.offset() / 16 <= (a.end() - 1) / 16;
    }
}
