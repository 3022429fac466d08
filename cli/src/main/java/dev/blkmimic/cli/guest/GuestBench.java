package dev.blkmimic.cli.guest;

import com.sun.management.OperatingSystemMXBean;
import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.guest.Accelerator;
import dev.blkmimic.guest.LinuxImage;
import dev.blkmimic.guest.bench.BenchGuest;
import dev.blkmimic.lab.bench.Bench;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.lab.bench.EngineSetup;
import dev.blkmimic.lab.bench.Measurement;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/**
 * Runs real guests against contenders, in real time. Each run has a freshly opened device and freshly booted guests.
 *
 * @param simulated whether the storage is
 * @param linux what the guests boot
 * @param accelerator how their CPUs run
 * @param transport how they attach
 * @param patienceNanos after how long without I/O one counts as hung
 */
public record GuestBench(
        boolean simulated,
        LinuxImage linux,
        Accelerator accelerator,
        Attachments.Transport transport,
        long patienceNanos) {
    static final String MB_PER_S = "guest_mb_per_s";
    static final String TRANSACTIONS_PER_S = "guest_transactions_per_s";
    static final String CPU_PERCENT = "guest_cpu_percent";

    /** From here on, a guest spent too little time waiting for its disk to tell contenders apart. */
    private static final double CPU_BOUND_PERCENT = 80;

    /** Makes one run on a target of the bench, which must keep real time. */
    public Measurement run(
            Bench bench, EngineSetup setup, List<BenchGuest.Plan> plans, String variant, LongConsumer progress)
            throws IOException {

        if (simulated) {
            // What the last run's device stored is off the heap, and only a collection frees it.
            System.gc();
        }
        try (BenchTarget.Real target = (BenchTarget.Real) bench.targets().open();
                Dispatcher engine = bench.engine(target, setup, plans.size());
                Attachments attachments = new Attachments(target.loop(), transport);
                GuestRun run = new GuestRun(target.loop(), engine, patienceNanos, progress)) {
            target.add(attachments.frontEnds().input());
            target.add(engine);
            target.add(attachments.frontEnds().output());
            for (Disk disk : engine.disks()) {
                run.add(BenchGuest.boot(linux, accelerator, plans.get(disk.number()), attachments.serve(disk)));
            }
            return run.measure(setup, plans, variant, simulated);
        }
    }

    /** What a reader should know of these results. */
    public List<String> notes(List<Measurement> results) {
        List<String> notes = new ArrayList<>();
        if (accelerator == Accelerator.EMULATION) {
            notes.add("The guest's CPU is emulated, as KVM does not work here.");
        }
        for (Measurement result : results) {
            if (result.extra().get(CPU_PERCENT) instanceof Double percent && percent >= CPU_BOUND_PERCENT) {
                notes.add(result.label() + ": the guest's CPU was the limit (" + Math.round(percent)
                        + "% busy), not the storage.");
            }
        }
        return notes;
    }

    /** Lets a simulated device store up to half the host's memory, unless the user has set a limit. */
    public static String withRoom(String device) {
        long hostBytes =
                ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        return device.matches("(?is).*,\\s*memory\\s*=.*") ? device : device + ",memory=" + hostBytes / 2;
    }
}
