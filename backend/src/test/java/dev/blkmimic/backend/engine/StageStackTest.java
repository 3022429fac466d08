package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Level;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.backend.stage.StageStack;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** In virtual time. */
class StageStackTest {
    private final Rig rig = new Rig(new DeviceInfo(Rig.DEVICE_BYTES, 1, 0, 8, false, false), 1, new MemoryStore());
    private final StageStack stack = rig.engine.stack();
    private final Disk disk = rig.engine.addDisk("disk", false);
    private final List<String> seen = new ArrayList<>();

    @Test
    void requestsGoDownByLevelAndComeBackInReverse() {
        stack.insert(Level.FORMAT, new Witness("format"));
        stack.insert(Level.TOP, new Witness("top"));

        rig.perform(disk, Op.READ, 0, 1);

        assertThat(seen).containsExactly("top down", "format down", "format up", "top up");
    }

    @Test
    void aPauseFinishesWhatIsInsideAndKeepsTheRestOutUntilTheChangeIsMade() {
        rig.engine.policies().useScheduler(Rogues.spec(Rogues.Habit.MUTE));
        Rig.Asked inside = rig.offer(disk, Op.WRITE, 0, 10);
        rig.engine.poll(0);
        Witness added = new Witness("added");
        assertThatThrownBy(() -> stack.insert(Level.ORDERED, added)).hasMessageContaining("pause it");

        stack.pause();
        Rig.Asked outside = rig.offer(disk, Op.READ, 0, 10);
        assertThat(rig.time.runUntil(() -> false)).isFalse();

        assertThat(stack.isIdle()).isTrue();
        assertThat(inside.waitedNanos).isLessThan(Rig.DEADLINE_NANOS);
        assertThat(inside.results).containsExactly(Result.OK);
        assertThat(outside.results).isEmpty();
        stack.insert(Level.ORDERED, added);
        stack.resume();
        rig.settle();
        assertThat(outside.results).containsExactly(Result.OK);
        stack.remove(added);
        rig.perform(disk, Op.READ, 0, 1);
        assertThat(seen).containsExactly("added down", "added up");
    }

    @Test
    void aBufferCannotLeaveWithAWriteThatTheDeviceLacks(@TempDir Path folder) throws IOException {
        WriteBack.attach(rig.engine, folder, 64 << 10);
        rig.device.fails = command -> true;
        rig.perform(disk, Op.WRITE, 0, 10);

        assertThatThrownBy(() -> stack.remove(WriteBack.of(rig.engine).orElseThrow()))
                .hasMessageContaining("lacks");
    }

    @Test
    void aStageThatCompletesAtOnceDoesNotMakeAChainOfOverlapsRecurse() {
        stack.insert(Level.ORDERED, new Witness("shortcut") {
            @Override
            public void submit(IoRequest request) {
                if (request.op() == Op.ZERO) {
                    request.complete(Result.OK);
                } else {
                    pass(request);
                }
            }
        });
        rig.offer(disk, Op.WRITE, 0, 1);
        IntStream.range(1, EngineSettings.MAX_ADMITTED)
                .forEach(i -> rig.offer(disk, Op.ZERO, 0, 1).then = () -> seen.add(""));

        rig.settle();

        assertThat(seen).hasSize(EngineSettings.MAX_ADMITTED - 1);
    }

    private class Witness extends Stage {
        private final String name;

        Witness(String name) {
            this.name = name;
        }

        @Override
        public void submit(IoRequest request) {
            seen.add(name + " down");
            request.onCompletion((done, result) -> {
                seen.add(name + " up");
                done.complete(result);
            });
            pass(request);
        }

        @Override
        public boolean isIdle() {
            return true;
        }
    }
}
