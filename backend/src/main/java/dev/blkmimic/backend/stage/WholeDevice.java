package dev.blkmimic.backend.stage;

/** Stands in for the disk of a request that belongs to none. Policies count such requests with the first disk's. */
public record WholeDevice(long sizeBytes, int blockBytes) implements DiskView {
    @Override
    public String name() {
        return "the device";
    }

    @Override
    public int number() {
        return 0;
    }

    @Override
    public long startBytes() {
        return 0;
    }

    @Override
    public long deviceBytes() {
        return sizeBytes;
    }
}
