package dev.blkmimic.backend.file;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The rules for a size that a user gives to a new or growing disk. A disk that already has a size keeps it. */
public final class ImageSizes {
    private static final Logger LOG = LoggerFactory.getLogger(ImageSizes.class);

    /** VMMs round a disk up to whole sectors, and a guest's write to a last sector that is cut short fails. */
    public static final int SECTOR_BYTES = 512;

    /** Hardly a file system fits in less, so a smaller number without a unit has probably lost its G or M. */
    private static final long SMALLEST_LIKELY_BYTES = 64 << 10;

    /** Up to here a bare number is taken for gibibytes, and above it for mebibytes. */
    private static final long LARGEST_LIKELY_GIBIBYTES = 2048;

    private ImageSizes() {}

    /** The size that a new disk gets. */
    public static long wholeSectors(long askedBytes) {
        return roundUp(askedBytes, SECTOR_BYTES);
    }

    /** The same for storage that is new at every start, with a line in the log if the size was rounded. */
    public static long roundAndTell(String device, long askedBytes) {
        long sizeBytes = wholeSectors(askedBytes);
        roundingNotice(askedBytes, sizeBytes).ifPresent(notice -> LOG.info("{}: {}", Text.oneLine(device), notice));
        return sizeBytes;
    }

    /** Rounds up to a multiple of a power of two. A size too large for that stays as it is, for others to refuse. */
    public static long roundUp(long askedBytes, int sectorBytes) {
        return Math.max(askedBytes, (askedBytes + sectorBytes - 1) & -sectorBytes);
    }

    /** What to tell a user who got a little more than was asked for. */
    public static Optional<String> roundingNotice(long askedBytes, long givenBytes) {
        return askedBytes < givenBytes
                ? Optional.of("the size " + askedBytes + " is rounded up to " + givenBytes
                        + " bytes, to end on a whole sector")
                : Optional.empty();
    }

    /** Warns of a disk that came with a size that is not whole sectors. */
    public static void warnOfShortSector(String disk, long sizeBytes) {
        if (sizeBytes % SECTOR_BYTES != 0) {
            LOG.warn(
                    "{} ends inside a sector, which a VM's guest cannot write; grow it to {} bytes",
                    Text.oneLine(disk),
                    wholeSectors(sizeBytes));
        }
    }

    /** Reads a size, and refuses a tiny one that has no unit. */
    public static long parse(String text) {
        long bytes = Units.parseSize(text);
        if (bytes > 0 && bytes < SMALLEST_LIKELY_BYTES && text.strip().matches("[\\d.]+")) {
            throw new SettingException("a size of " + bytes + " is only " + bytes + " bytes; did you mean " + bytes
                    + (bytes <= LARGEST_LIKELY_GIBIBYTES ? "G" : "M") + "? For bytes, write " + bytes + "B");
        }
        return bytes;
    }
}
