package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;

/** Xen through libxengnttab and libxenevtchn. Only rings are mapped: data moves by grant copy. */
final class NativeHypervisor implements Hypervisor {
    private static final int PROT_READ_WRITE = 3;

    // xengnttab_grant_copy_segment_t. Each end is an address of ours, or a grant, an offset and a domain.
    private static final int COPY_SOURCE = 0;
    private static final int COPY_TARGET = 8;
    private static final int COPY_LENGTH = 16;
    private static final int COPY_FLAGS = 18;
    private static final int COPY_STATUS = 20;
    private static final int COPY_BYTES = 24;
    private static final int END_OFFSET = 4;
    private static final int END_DOMAIN = 6;
    private static final short SOURCE_IS_GRANT = 1;
    private static final short TARGET_IS_GRANT = 2;

    private final XenLibraries.Grants grants = XenLibraries.load(XenLibraries.Grants.class, "xengnttab");
    private final XenLibraries.Events events = XenLibraries.load(XenLibraries.Events.class, "xenevtchn");

    NativeHypervisor() throws IOException {
        requireDrivers();
    }

    static void requireDrivers() throws IOException {
        XenLibraries.requireDrivers("gntdev", "evtchn");
    }

    @Override
    public Link connect(int domain, RingOffer offer) throws IOException {
        NativeLink link = new NativeLink(domain, offer.grants().size());
        try {
            link.open(offer);
        } catch (IOException e) {
            link.close();
            throw e;
        }
        return link;
    }

    private final class NativeLink implements Link {
        private final Memory copies = NativeMemory.allocate(Blkif.MAX_INDIRECT_SEGMENTS * COPY_BYTES);
        private final int domain;
        private final int pages;
        private long grantHandle;
        private long eventHandle;
        private long ringAddress;
        private int port;

        NativeLink(int domain, int pages) {
            this.domain = domain;
            this.pages = pages;
        }

        void open(RingOffer offer) throws IOException {
            int[] ring = offer.grants().stream().mapToInt(Integer::intValue).toArray();
            grantHandle = present(grants.xengnttab_open(0, 0), "open the grant device");
            eventHandle = present(events.xenevtchn_open(0, 0), "open the event device");
            ringAddress = present(
                    grants.xengnttab_map_domain_grant_refs(grantHandle, pages, domain, ring, PROT_READ_WRITE),
                    "map the guest's ring");
            port = Linux.check(
                    events.xenevtchn_bind_interdomain(eventHandle, domain, offer.port()),
                    "bind the guest's event channel");
            Linux.C.fcntl(signalFd(), Linux.F_SETFL, Linux.O_NONBLOCK);
        }

        @Override
        public ByteBuffer ring() {
            return NativeMemory.at(ringAddress, pages * Blkif.PAGE_BYTES).bytes();
        }

        @Override
        public boolean copyIn(Segments from, Memory to) {
            return copy(from, COPY_SOURCE, to, COPY_TARGET, SOURCE_IS_GRANT);
        }

        @Override
        public boolean copyOut(Memory from, Segments to) {
            return copy(to, COPY_TARGET, from, COPY_SOURCE, TARGET_IS_GRANT);
        }

        @Override
        public int signalFd() {
            return events.xenevtchn_fd(eventHandle);
        }

        @Override
        public void clearSignal() {
            if (events.xenevtchn_pending(eventHandle) >= 0) {
                events.xenevtchn_unmask(eventHandle, port);
            }
        }

        @Override
        public void signalGuest() {
            events.xenevtchn_notify(eventHandle, port);
        }

        @Override
        public void close() {
            if (ringAddress != 0) {
                grants.xengnttab_unmap(grantHandle, ringAddress, pages);
            }
            // Both take a null handle. Closing the event device unbinds the port.
            grants.xengnttab_close(grantHandle);
            events.xenevtchn_close(eventHandle);
            NativeMemory.free(copies);
        }

        private boolean copy(Segments segments, int guestEnd, Memory buffer, int ownEnd, short flags) {
            Objects.checkFromIndexSize(0, segments.bytes(), buffer.bytes().capacity());
            ByteBuffer list = copies.bytes();
            long address = buffer.address();
            for (int i = 0; i < segments.count(); i++) {
                int entry = i * COPY_BYTES;
                list.putInt(entry + guestEnd, segments.grant(i))
                        .putShort(entry + guestEnd + END_OFFSET, segments.offset(i))
                        .putShort(entry + guestEnd + END_DOMAIN, (short) domain)
                        .putLong(entry + ownEnd, address)
                        .putShort(entry + COPY_LENGTH, segments.length(i))
                        .putShort(entry + COPY_FLAGS, flags);
                address += segments.length(i);
            }
            boolean copied = grants.xengnttab_grant_copy(grantHandle, segments.count(), copies.address()) == 0;
            for (int i = 0; copied && i < segments.count(); i++) {
                copied = list.getShort(i * COPY_BYTES + COPY_STATUS) == 0;
            }
            return copied;
        }
    }

    private static long present(long pointer, String action) throws ErrnoException {
        if (pointer == 0) {
            throw new ErrnoException(action, Linux.errno());
        }
        return pointer;
    }
}
