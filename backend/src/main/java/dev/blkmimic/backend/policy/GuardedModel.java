package dev.blkmimic.backend.policy;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.model.DeviceModel;

/** The model of a device, which is made when it is first wanted. Its fallback knows nothing. */
public final class GuardedModel extends GuardedPolicy<DeviceModel> {
    public GuardedModel(PolicyCalls calls) {
        super(PolicyRole.MODEL, calls, "none", new DeviceModel() {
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
    public double serviceNanos(Request request) {
        DeviceModel policy = policy();
        long call = begin();
        double nanos;
        try {
            nanos = policy.serviceNanos(request.op(), request.offset(), request.length(), request.dispatchNanos());
        } catch (Throwable e) {
            fail(call, e);
            return 0;
        }
        end(call);
        return nanos;
    }
}
