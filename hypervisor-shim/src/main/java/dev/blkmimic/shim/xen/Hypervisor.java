package dev.blkmimic.shim.xen;

import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Xen's grant tables and event channels. */
interface Hypervisor {
    /** Maps a domain's ring and binds its event channel. */
    Link connect(int domain, RingOffer offer) throws IOException;

    /** All that is held of one domain for one disk. It is used by one thread at a time. */
    interface Link extends AutoCloseable {
        /** The ring's pages, which the guest may change at any time. */
        ByteBuffer ring();

        /** Copies from granted pages to the start of a buffer, and says whether Xen allowed all of it. */
        boolean copyIn(Segments from, Memory to);

        /** The reverse of {@link #copyIn}. */
        boolean copyOut(Memory from, Segments to);

        /** Readable from the guest's signal until {@link #clearSignal}. */
        int signalFd();

        void clearSignal();

        void signalGuest();

        @Override
        void close();
    }
}
