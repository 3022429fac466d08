package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.stage.Completion;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;

/** Carries out each read and write as requests of its own, one for each cluster, as an image format does. */
final class SplittingStage extends Stage {
    private static final int CLUSTER_BYTES = 8192;

    private int unfinished;

    @Override
    public void submit(IoRequest request) {
        if (request.op().movesData()) {
            new Split(request).start();
        } else {
            pass(request);
        }
    }

    @Override
    public boolean isIdle() {
        return unfinished == 0;
    }

    private final class Split implements Completion {
        private final IoRequest whole;
        private long bytesLeft;
        private Result result = Result.OK;

        Split(IoRequest whole) {
            this.whole = whole;
            bytesLeft = whole.length();
        }

        void start() {
            unfinished++;
            for (long at = whole.offset(), end; at < whole.end(); at = end) {
                end = Math.min(whole.end(), (at & -CLUSTER_BYTES) + CLUSTER_BYTES);
                Payload data = new Payload();
                data.add(whole.payload(), (int) (at - whole.offset()), (int) (end - at));
                IoRequest piece = new IoRequest();
                piece.prepare(whole.disk(), whole.op(), at, end - at, whole.deadlineFromNanos());
                piece.setPayload(data);
                piece.setFua(whole.fua());
                piece.onCompletion(this);
                pass(piece);
            }
        }

        @Override
        public void completed(IoRequest piece, Result outcome) {
            result = result == Result.OK ? outcome : result;
            bytesLeft -= piece.length();
            if (bytesLeft == 0) {
                unfinished--;
                whole.complete(result);
            }
        }
    }
}
