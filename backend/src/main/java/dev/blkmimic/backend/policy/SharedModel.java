package dev.blkmimic.backend.policy;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The model as another policy holds it. It stands for whichever model is in service, so no policy is left with one that
 * has been replaced, and an abandoned policy cannot reach it.
 */
final class SharedModel implements DeviceModel {
    private final PolicyAccess access;
    private final GuardedModel inService;
    private final AtomicReference<@Nullable DeviceModel> prepared;

    /** {@code prepared} holds a model that was made along with the policy, until both are installed. */
    SharedModel(PolicyAccess access, GuardedModel inService, AtomicReference<@Nullable DeviceModel> prepared) {
        this.access = access;
        this.inService = inService;
        this.prepared = prepared;
    }

    @Override
    public double positioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        return model().positioningNanos(op, fromOffset, offset, startNanos);
    }

    @Override
    public double positioningNanos(Request request, long nowNanos) {
        return model().positioningNanos(request, nowNanos);
    }

    @Override
    public double transferNanos(Op op, long offset, long length) {
        return model().transferNanos(op, offset, length);
    }

    @Override
    public double serviceNanos(Op op, long offset, long length, long startNanos) {
        return model().serviceNanos(op, offset, length, startNanos);
    }

    @Override
    public long headOffset() {
        return model().headOffset();
    }

    @Override
    public double periodNanos(long nowNanos) {
        return model().periodNanos(nowNanos);
    }

    @Override
    public double reachNanos(Op op, long distanceBytes) {
        return model().reachNanos(op, distanceBytes);
    }

    @Override
    public double passNanos(long offset, long nanos) {
        return model().passNanos(offset, nanos);
    }

    @Override
    public double likelyPositioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        return model().likelyPositioningNanos(op, fromOffset, offset, startNanos);
    }

    @Override
    public long wantedProbe(long nowNanos, Occasion occasion) {
        return model().wantedProbe(nowNanos, occasion);
    }

    @Override
    public void dispatched(Request request) {
        model().dispatched(request);
    }

    @Override
    public void completed(Request request) {
        model().completed(request);
    }

    @Override
    public long wakeNanos() {
        return model().wakeNanos();
    }

    @Override
    public void report(Figures figures) {
        model().report(figures);
    }

    @Override
    public void save() {
        model().save();
    }

    private DeviceModel model() {
        access.check();
        DeviceModel waiting = prepared.get();
        return waiting == null ? inService.published() : waiting;
    }
}
