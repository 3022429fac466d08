package dev.blkmimic.spi;

/** Work that is done in short, non-blocking steps by whichever thread, and in whichever time, drives it. */
public interface DutyCycle {
    /**
     * Does whatever can be done now.
     *
     * @return how many things were done; the driver may sleep after a round in which all return zero
     */
    int poll(long nowNanos);

    /** When {@link #poll} must be called again although nothing else happens, or {@link Clock#NEVER}. */
    default long wakeNanos() {
        return Clock.NEVER;
    }
}
