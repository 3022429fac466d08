package dev.blkmimic.lab.drive;

import dev.blkmimic.lab.timing.PairLists;
import dev.blkmimic.lab.timing.PairLists.Pair;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.util.Arrays;
import java.util.List;

/**
 * Maps bytes to physical sectors, and those to places on the platters.
 *
 * <p>A zone is filled band by band. Within a band each surface is filled in turn, in alternating directions, and every
 * other band takes the surfaces backwards. Bands of one cylinder give the classic layout.
 */
final class Geometry {
    static final int SECTOR_BYTES = 512;
    private static final int MAX_SECTORS_PER_TRACK = 65_536;

    private final int heads;
    private final int bandCylinders;
    private final double trackSkewTurns;
    private final double cylinderSkewTurns;
    private final double bandSkewTurns;
    private final long spares;
    private final long spareInterval;
    private final int[] sectorsPerTrack;
    private final int[] firstCylinders;
    private final long[] firstSectors;
    private final double[] firstTurns;

    Geometry(Options options) {
        List<Pair> zones = options.get(DriveOptions.ZONES);
        heads = options.get(DriveOptions.HEADS);
        bandCylinders = options.get(DriveOptions.SERPENTINE);
        trackSkewTurns = options.get(DriveOptions.TRACK_SKEW) / zones.get(0).second();
        cylinderSkewTurns =
                options.get(DriveOptions.CYLINDER_SKEW) / zones.get(0).second();
        // Leaving a wide band takes a short seek rather than a step, and gets both skews.
        bandSkewTurns = cylinderSkewTurns + (bandCylinders > 1 ? trackSkewTurns : 0);
        spares = options.get(DriveOptions.SPARES);
        spareInterval = options.get(DriveOptions.SPARE_INTERVAL);
        sectorsPerTrack = new int[zones.size()];
        firstCylinders = new int[zones.size() + 1];
        firstSectors = new long[zones.size() + 1];
        firstTurns = new double[zones.size() + 1];
        for (int zone = 0; zone < zones.size(); zone++) {
            int cylinders = (int) zones.get(zone).first();
            sectorsPerTrack[zone] = (int) zones.get(zone).second();
            firstCylinders[zone + 1] = firstCylinders[zone] + cylinders;
            firstSectors[zone + 1] = firstSectors[zone] + (long) cylinders * heads * sectorsPerTrack[zone];
            int wholeBands = cylinders / bandCylinders;
            int rest = cylinders % bandCylinders;
            firstTurns[zone + 1] =
                    (firstTurns[zone] + wholeBands * bandTurns(bandCylinders) + (rest > 0 ? bandTurns(rest) : 0)) % 1;
        }
    }

    static List<Pair> parseZones(String text) {
        List<Pair> zones = PairLists.parsePairs(
                text,
                ':',
                "3000:400/3600:272",
                PairLists.countUpTo(DriveOptions.MAX_CYLINDERS),
                PairLists.countUpTo(MAX_SECTORS_PER_TRACK));
        long cylinders = zones.stream().mapToLong(Pair::first).sum();
        if (cylinders < 1 || cylinders > DriveOptions.MAX_CYLINDERS) {
            throw new SettingException(
                    "the zones have " + cylinders + " cylinders; give from 1 to " + DriveOptions.MAX_CYLINDERS);
        }
        return zones;
    }

    int cylinders() {
        return firstCylinders[sectorsPerTrack.length];
    }

    long physicalSectors() {
        return firstSectors[sectorsPerTrack.length];
    }

    long sizeBytes() {
        long group = spareInterval + spares;
        long sectors = physicalSectors() / group * spareInterval + Math.min(physicalSectors() % group, spareInterval);
        return sectors * SECTOR_BYTES;
    }

    /** The physical sector that holds a byte. Spares before it push it along. */
    long sectorOf(long offset) {
        long logical = offset / SECTOR_BYTES;
        return spares == 0 ? logical : logical + logical / spareInterval * spares;
    }

    void locate(long sector, SectorLocation place) {
        int found = Arrays.binarySearch(firstSectors, sector);
        int zone = found >= 0 ? found : -found - 2;
        int perTrack = sectorsPerTrack[zone];
        long inZone = sector - firstSectors[zone];
        int track = (int) (inZone / perTrack);
        int inTrack = (int) (inZone - (long) track * perTrack);
        int band = track / (bandCylinders * heads);
        int inBand = track - band * bandCylinders * heads;
        int bandStart = firstCylinders[zone] + band * bandCylinders;
        int width = Math.min(bandCylinders, firstCylinders[zone + 1] - bandStart);
        int surface = inBand / width;
        int step = inBand - surface * width;
        place.cylinder = bandStart + (surface % 2 == 0 ? step : width - 1 - step);
        place.head = bandCylinders > 1 && band % 2 == 1 ? heads - 1 - surface : surface;
        place.sectorsPerTrack = perTrack;
        place.sectorsLeft = perTrack - inTrack;
        place.turns = firstTurns[zone]
                + band * bandTurns(bandCylinders)
                + surface * ((width - 1) * cylinderSkewTurns + trackSkewTurns)
                + step * cylinderSkewTurns
                + (double) inTrack / perTrack;
    }

    /** The skew that builds up from the start of a band to the start of the next. */
    private double bandTurns(int width) {
        return heads * (width - 1) * cylinderSkewTurns + (heads - 1) * trackSkewTurns + bandSkewTurns;
    }
}
