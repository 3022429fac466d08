package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.model.ModelProvider;
import dev.blkmimic.spi.option.Options;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.ToDoubleFunction;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A member's model. If there is none, or it throws, every time is zero: a guess must never cost a disk. */
final class MemberModel implements DeviceModel {
    private static final Logger LOG = LoggerFactory.getLogger(MemberModel.class);

    private record Context(Options options, DeviceInfo device, RandomGenerator random, Store store)
            implements PolicyContext {}

    private @Nullable DeviceModel model;
    private long headOffset;

    MemberModel(LayoutHost host, Device device) {
        if (host.extensions().names(ExtensionKind.MODEL).contains(ModelProvider.DEFAULT)) {
            ModelProvider provider = host.extensions().find(ExtensionKind.MODEL, ModelProvider.DEFAULT);
            Context context = new Context(
                    Spec.parse(provider.name()).options(provider.options()),
                    device.info(),
                    new SplittableRandom(host.random().nextLong()),
                    host.stores().apply(device.identity()));
            model = PluginException.guard(provider.name(), () -> provider.create(context));
        }
    }

    void learn(Request timing) {
        headOffset = timing.end();
        tell(known -> {
            known.dispatched(timing);
            known.completed(timing);
        });
    }

    @Override
    public double positioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        return ask(known -> known.positioningNanos(op, fromOffset, offset, startNanos), 0);
    }

    @Override
    public double transferNanos(Op op, long offset, long length) {
        return ask(known -> known.transferNanos(op, offset, length), 0);
    }

    @Override
    public long headOffset() {
        return headOffset;
    }

    @Override
    public double periodNanos(long nowNanos) {
        return ask(known -> known.periodNanos(nowNanos), 0);
    }

    @Override
    public double reachNanos(Op op, long distanceBytes) {
        return ask(known -> known.reachNanos(op, distanceBytes), 0);
    }

    @Override
    public double passNanos(long offset, long nanos) {
        return ask(known -> known.passNanos(offset, nanos), Double.NaN);
    }

    @Override
    public long wantedProbe(long nowNanos, Occasion occasion) {
        return (long) ask(known -> (double) known.wantedProbe(nowNanos, occasion), (double) NO_PROBE);
    }

    @Override
    public void report(Figures figures) {
        tell(known -> known.report(figures));
    }

    @Override
    public void save() {
        tell(DeviceModel::save);
    }

    private void tell(Consumer<DeviceModel> call) {
        ask(
                known -> {
                    call.accept(known);
                    return 0;
                },
                0);
    }

    private double ask(ToDoubleFunction<DeviceModel> question, double otherwise) {
        try {
            return model == null ? otherwise : question.applyAsDouble(model);
        } catch (RuntimeException | LinkageError | AssertionError | StackOverflowError e) {
            LOG.error("a member's model failed, and the layout goes on without it", e);
            model = null;
            return otherwise;
        }
    }
}
