package dev.blkmimic.lab.powercut;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.zip.CRC32C;

/** The reference model of the disk: what each sector may read as now, after a kill, and after a power cut. */
final class ExpectedContents {
    static final int SECTOR_BYTES = 512;

    /** The content of a trimmed sector, which may be anything that it has ever held. */
    static final long TRIMMED = -1;

    static final long ZEROES = sum(ByteBuffer.allocate(SECTOR_BYTES), 0);

    private record Version(long request, long content) {}

    private static final class Sector {
        /** From the newest that is known to be durable. */
        final List<Version> versions = new ArrayList<>(List.of(new Version(0, ZEROES)));

        final Set<Long> ever = new HashSet<>(Set.of(ZEROES));

        /** How many versions have been dropped from the front. */
        int dropped;

        /** The first version that a read may return. */
        int live;

        /** Whether what a read finds is durable, because nothing has been written since a power cut. */
        boolean settled;

        void dropBefore(int index) {
            if (index > 0) {
                versions.subList(0, index).clear();
                dropped += index;
                live = Math.max(0, live - index);
            }
        }
    }

    private final Sector[] sectors;

    ExpectedContents(int count) {
        sectors = new Sector[count];
        Arrays.setAll(sectors, unused -> new Sector());
    }

    static long sum(ByteBuffer bytes, int index) {
        CRC32C crc = new CRC32C();
        crc.update(bytes.slice(index, SECTOR_BYTES));
        return crc.getValue() << 16 | bytes.getChar(index + 16);
    }

    void issued(int index, long request, long content) {
        sectors[index].versions.add(new Version(request, content));
        sectors[index].ever.add(content);
        sectors[index].settled = false;
    }

    void acknowledged(int index, boolean fua) {
        Sector sector = sectors[index];
        sector.live = sector.versions.size() - 1;
        sector.dropBefore(fua ? sector.live : 0);
    }

    /** Notes what a flush that starts now covers, and returns what to run if it succeeds. */
    Runnable flush() {
        int[] covered = Arrays.stream(sectors)
                .mapToInt(sector -> sector.dropped + sector.live)
                .toArray();
        return () -> {
            for (int i = 0; i < sectors.length; i++) {
                sectors[i].dropBefore(covered[i] - sectors[i].dropped);
            }
        };
    }

    /** Lets every unflushed write be lost. */
    void lose(boolean powerCut) {
        for (Sector sector : sectors) {
            sector.live = 0;
            sector.settled |= powerCut;
        }
    }

    /**
     * Checks what a read found, and holds later reads to it.
     *
     * @return the request that wrote it, or {@link #TRIMMED}
     */
    long read(int index, long content) {
        Sector sector = sectors[index];
        Version found = null;
        for (Version version : sector.versions.subList(sector.live, sector.versions.size())) {
            if (version.content == TRIMMED && sector.ever.contains(content)) {
                return TRIMMED;
            }
            found = version.content == content ? version : found;
        }
        if (found == null) {
            throw new AssertionError("sector " + index
                    + (sector.ever.contains(content)
                            ? " has lost a write, or reads differently than it just did"
                            : " reads as something that was never written to it"));
        }
        if (sector.live < sector.versions.size() - 1) {
            sector.versions.add(found);
            sector.live = sector.versions.size() - 1;
            sector.dropBefore(sector.settled ? sector.live : 0);
        }
        return found.request;
    }
}
