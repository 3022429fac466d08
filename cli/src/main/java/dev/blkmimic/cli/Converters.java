package dev.blkmimic.cli;

import dev.blkmimic.backend.file.ImageSizes;
import dev.blkmimic.spi.option.Units;
import picocli.CommandLine.ITypeConverter;

/** Reads flag values in the spellings that options use. */
final class Converters {
    private Converters() {}

    static final class Size implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return Units.parseSize(text);
        }
    }

    /** The size of a disk or an image. */
    static final class DiskSize implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return ImageSizes.parse(text);
        }
    }

    static final class Nanos implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            return Units.parseDuration(text);
        }
    }
}
