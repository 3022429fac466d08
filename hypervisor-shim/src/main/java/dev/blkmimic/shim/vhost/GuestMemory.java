package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.spi.device.Lease;
import dev.blkmimic.spi.device.Payload;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The regions of a guest's memory. Its owner removes one only while no request is in flight. */
final class GuestMemory implements AutoCloseable {
    /**
     * With fewer, QEMU does not plug a disk into a guest whose virtio-mem uses several slots. It must never go down: QEMU
     * refuses to reconnect to a back end that offers fewer than before.
     */
    static final int MAX_REGIONS = 509;

    private static final int MAX_SEGMENTS = 4 * DescriptorChain.MAX_DESCRIPTORS;

    private record Region(long guestAddress, long bytes, long userAddress, SharedFile file) {
        boolean holds(long address) {
            return Long.compareUnsigned(address - guestAddress, bytes) < 0;
        }
    }

    private final List<Region> regions = new ArrayList<>();
    private final Lease lease = new Lease();
    private boolean mayFault;
    private long totalBytes;

    /** The region of the last buffer, which most likely holds the next too. */
    private @Nullable Region recent;

    /** Maps a file under this memory's lease. */
    SharedFile map(int fd, long offset, long length) throws IOException {
        SharedFile file = SharedFile.map(fd, offset, length, lease);
        mayFault |= file.mayFault();
        return file;
    }

    /** Adds the region that a message describes next. */
    void add(ByteBuffer description, VhostChannel channel) throws IOException {
        long guestAddress = description.getLong();
        long bytes = description.getLong();
        long userAddress = description.getLong();
        long offset = description.getLong();
        if (regions.size() == MAX_REGIONS || bytes > SharedFile.MAX_BYTES - totalBytes) {
            throw new ProtocolException("memory in more than " + MAX_REGIONS + " regions, or of more than 16 TiB");
        }
        regions.add(new Region(guestAddress, bytes, userAddress, map(channel.takeFd(), offset, bytes)));
        totalBytes += bytes;
    }

    void remove(ByteBuffer description) throws ProtocolException {
        long guestAddress = description.getLong();
        long bytes = description.getLong();
        long userAddress = description.getLong();
        Region region = regions.stream()
                .filter(r -> r.guestAddress == guestAddress && r.bytes == bytes && r.userAddress == userAddress)
                .findFirst()
                .orElseThrow(() -> new ProtocolException("the removal of a memory region that is not there"));
        regions.remove(region);
        recent = null;
        totalBytes -= bytes;
        region.file.close();
    }

    /** Appends the memory at a guest's address to a payload. It may span regions. */
    void gather(long guestAddress, int length, Payload target) throws ProtocolException {
        for (int done = 0; done < length; ) {
            Region region = regionOf(guestAddress + done);
            long within = guestAddress + done - region.guestAddress;
            done += region.file.gather(within, (int) Math.min(length - done, region.bytes - within), target);
            if (target.segments() > MAX_SEGMENTS) {
                throw new ProtocolException("a request in more than " + MAX_SEGMENTS + " pieces");
            }
        }
    }

    /** The memory at one of the front end's own addresses, as rings are given; null unless one region holds it all. */
    @Nullable
    ByteBuffer atUserAddress(long userAddress, int length) {
        for (Region region : regions) {
            long within = userAddress - region.userAddress;
            if (within >= 0 && within <= region.bytes - length) {
                return region.file.slice(within, length);
            }
        }
        return null;
    }

    /** Throws {@link InternalError} if any access so far has faulted. See {@link Lease}. */
    void checkForFault() {
        if (mayFault) {
            lease.settle();
            if (lease.lost()) {
                throw new InternalError("a copy has faulted");
            }
        }
    }

    /** Tells a system call's {@code EFAULT} from an error of the storage. */
    void requireNotShrunk() throws IOException {
        for (Region region : regions) {
            if (region.file.hasShrunk()) {
                throw new ProtocolException("the guest's memory file has shrunk");
            }
        }
    }

    /** Unmaps every region. New ones may be added afterwards. */
    @Override
    public void close() {
        regions.forEach(region -> region.file.close());
        regions.clear();
        recent = null;
        totalBytes = 0;
    }

    private Region regionOf(long guestAddress) throws ProtocolException {
        if (recent != null && recent.holds(guestAddress)) {
            return recent;
        }
        for (int i = 0; i < regions.size(); i++) {
            Region region = regions.get(i);
            if (region.holds(guestAddress)) {
                recent = region;
                return region;
            }
        }
        throw new ProtocolException("a buffer at 0x" + Long.toHexString(guestAddress) + ", outside the guest's memory");
    }
}
