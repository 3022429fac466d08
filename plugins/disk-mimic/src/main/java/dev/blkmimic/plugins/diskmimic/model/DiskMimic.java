package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.model.ModelProvider;
import java.nio.BufferUnderflowException;
import org.pf4j.Extension;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Offers the angle model to every plugin. */
@Extension
public final class DiskMimic implements ModelProvider {
    private static final Logger LOG = LoggerFactory.getLogger(DiskMimic.class);

    @Override
    public String name() {
        return DEFAULT;
    }

    @Override
    public String description() {
        return "the rotation, the angles of blocks and the time to reach them, from completion times";
    }

    @Override
    public DeviceModel create(PolicyContext context) {
        MimicModel model = new MimicModel(context);
        try {
            context.store()
                    .load(ModelRecord.NAME, ModelRecord.VERSION)
                    .ifPresent(content ->
                            ModelRecord.decode(content, model, context.device().sizeBytes()));
            return model;
        } catch (BufferUnderflowException | IllegalArgumentException e) {
            LOG.warn("the stored model does not fit its device; learning it again");
            return new MimicModel(context);
        }
    }
}
