package dev.blkmimic.backend.state;

import dev.blkmimic.spi.Store;

/** Remembers across restarts whether a flush of one device has failed. No method blocks. */
public interface FaultRecord {
    /** The name and version of the record in a {@link Store}. Its one byte is zero if there is no fault. */
    String NAME = "flush-fault";

    int VERSION = 1;

    /** Whether the fault stood when the device was opened. */
    boolean wasSet();

    /** Starts to store a new value. */
    void store(boolean set);

    /** Whether a value is still on its way to stable storage. */
    boolean isStoring();

    /** A record in a store that needs no waiting for, as in benchmarks and simulations. */
    static FaultRecord in(Store store) {
        return new FaultRecord() {
            @Override
            public boolean wasSet() {
                return store.load(NAME, VERSION)
                        .map(record -> record.hasRemaining() && record.get() != 0)
                        .orElse(false);
            }

            @Override
            public void store(boolean set) {
                store.save(NAME, VERSION, new byte[] {(byte) (set ? 1 : 0)});
            }

            @Override
            public boolean isStoring() {
                return false;
            }
        };
    }
}
