package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.model.DeviceModel;

/** The model of a device, which is made when it is first wanted. Its fallback knows nothing. */
final class GuardedModel extends Guard<DeviceModel> {
    private boolean started;

    GuardedModel() {
        super("model", "none", new DeviceModel() {
            @Override
            public double positioningNanos(Op op, long fromOffset, long offset, long startNanos) {
                return 0;
            }

            @Override
            public double transferNanos(Op op, long offset, long length) {
                return 0;
            }

            @Override
            public long headOffset() {
                return 0;
            }
        });
    }

    /** The predicted time of a request that is about to go. */
    double serviceNanos(Request request) {
        try {
            return policy.serviceNanos(request.op(), request.offset(), request.length(), request.dispatchNanos());
        } catch (Throwable e) {
            fail(e);
            return 0;
        }
    }

    boolean isStarted() {
        return started;
    }

    void stop() {
        started = false;
        uninstall();
    }

    void start(Spec spec, DeviceModel model) {
        started = true;
        install(spec, model);
    }
}
