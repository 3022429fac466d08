package dev.blkmimic.shim.xen;

import java.io.IOException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;

/**
 * The ring that a front end has set up.
 *
 * @param grants one for each page
 * @param port the guest's end of the event channel
 * @param abi how requests are laid out
 */
record RingOffer(List<Integer> grants, int port, Abi abi) {
    /** Reads the front end's nodes, in either naming scheme for rings of several pages. */
    static RingOffer read(XenStore store, String frontEnd) throws IOException {
        boolean byOrder = store.read(frontEnd + "/ring-page-order").isPresent();
        boolean byCount = store.read(frontEnd + "/num-ring-pages").isPresent();
        long pages = byOrder
                ? 1L << Math.min(Integer.SIZE, number(store, frontEnd, "ring-page-order"))
                : byCount ? number(store, frontEnd, "num-ring-pages") : 1;
        if (Long.bitCount(pages) != 1 || pages > 1 << Blkif.MAX_RING_PAGE_ORDER) {
            throw new ProtocolException("a ring of " + pages + " pages was not offered");
        }
        // Drivers disagree on the name of a single page once they have given a size.
        boolean numbered = pages > 1 || store.read(frontEnd + "/ring-ref").isEmpty();
        List<Integer> grants = new ArrayList<>();
        for (int page = 0; page < pages; page++) {
            grants.add((int) number(store, frontEnd, numbered ? "ring-ref" + page : "ring-ref"));
        }
        return new RingOffer(
                List.copyOf(grants),
                (int) number(store, frontEnd, "event-channel"),
                Abi.of(store.text(frontEnd + "/protocol")));
    }

    private static long number(XenStore store, String frontEnd, String node) throws IOException {
        String text = store.text(frontEnd + "/" + node);
        if (!text.matches("\\d{1,10}") || Long.parseLong(text) >>> Integer.SIZE != 0) {
            throw new ProtocolException("the guest's " + node + " is not a 32-bit number");
        }
        return Long.parseLong(text);
    }
}
