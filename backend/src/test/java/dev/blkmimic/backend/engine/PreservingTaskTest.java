package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Backups, as tasks that must be handed each block before a guest changes it. In virtual time. */
class PreservingTaskTest {
    private final Rig rig = new Rig(new DeviceInfo(Rig.DEVICE_BYTES, 1, 0, 8, false, true), 1, new MemoryStore());
    private final Disk disk = rig.engine.addDisk("disk", false);

    @Test
    void aBackupThatBeginsWhileAnotherHoldsAnAcknowledgedWriteBackSeesThatWrite(@TempDir Path folder)
            throws IOException {
        WriteBack.attach(rig.engine, folder, 64 << 10);
        Copy first = new Copy(disk);
        first.room = false;
        rig.engine.background().add(first);
        Rig.Asked write = rig.offer(disk, Op.WRITE, 0, 1);
        write.data[0] = 7;
        assertThat(rig.time.runUntil(() -> !write.results.isEmpty())).isTrue();

        Copy second = new Copy(disk);
        rig.engine.background().add(second);
        rig.time.runUntil(() -> rig.time.nanos() > 1_000_000_000);
        first.room = true;
        assertThat(rig.time.runUntil(() -> first.isDone() && second.isDone())).isTrue();

        assertThat(first.bytes.get(0)).isZero();
        assertThat(second.bytes.get(0)).isEqualTo((byte) 7);
    }

    @Test
    void aFuaTrimThatABackupSkipsStillFailsAfterAFlushHas() {
        rig.device.fails = command -> command.op() == Op.FLUSH;
        rig.perform(disk, Op.FLUSH, 0, 0);
        rig.engine.background().add(new Copy(disk));
        Rig.Asked trim = rig.new Asked(Op.TRIM, 0, 100);
        trim.setFua(true);

        disk.offer(trim);
        rig.settle();

        assertThat(trim.results).containsExactly(Result.IO_ERROR);
        assertThat(rig.device.log).noneMatch(command -> command.startsWith("TRIM"));
    }
}
