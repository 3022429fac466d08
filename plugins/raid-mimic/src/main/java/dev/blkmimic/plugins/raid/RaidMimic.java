package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import dev.blkmimic.spi.shape.ShaperProvider;
import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.List;
import java.util.Optional;
import org.pf4j.Extension;

/** The write shaper that turns the guests' writes into whole stripes. */
@Extension
public final class RaidMimic implements ShaperProvider {
    private static final Option<Optional<Stripe>> STRIPE =
            new Option<>("stripe", "auto", "auto, or the stripe to align to, as SIZE[+OFFSET]", RaidMimic::parseStripe);

    @Override
    public String name() {
        return "raid-mimic";
    }

    @Override
    public String description() {
        return "finds a hidden RAID stripe by timing writes, and writes whole stripes";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(STRIPE);
    }

    @Override
    public WriteShaper create(PolicyContext context) {
        Optional<Stripe> given = context.options().get(STRIPE);
        int blockBytes = context.device().blockBytes();
        if (given.isPresent() && (given.get().sizeBytes() | given.get().offsetBytes()) % blockBytes != 0) {
            throw new SettingException(
                    "the stripe's size and offset must be multiples of the device's block, " + blockBytes + " bytes");
        }
        return new StripeShaper(context, given);
    }

    private static Optional<Stripe> parseStripe(String text) {
        if (text.equalsIgnoreCase("auto")) {
            return Optional.empty();
        }
        String[] parts = text.split("\\+", 2);
        long sizeBytes = Units.parseSize(parts[0]);
        long offsetBytes = parts.length == 2 ? Units.parseSize(parts[1]) : 0;
        if (sizeBytes < 4096 || sizeBytes > WriteShaper.MAX_PIECE_BYTES || (sizeBytes | offsetBytes) % 512 != 0) {
            throw new SettingException("'" + text + "' is no stripe; give a size from 4K to 32M and perhaps an offset,"
                    + " both in whole sectors, as in 48K or 256K+64K");
        }
        return Optional.of(new Stripe(sizeBytes, offsetBytes));
    }
}
