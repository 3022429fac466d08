package dev.blkmimic.shim.xen;

import java.io.IOException;
import java.util.stream.Stream;

/** The state of one end of a device, from {@code io/xenbus.h}. */
enum BusState {
    UNKNOWN("0"),
    INITIALISING("1"),
    INIT_WAIT("2"),
    INITIALISED("3"),
    CONNECTED("4"),
    CLOSING("5"),
    CLOSED("6");

    final String code;

    BusState(String code) {
        this.code = code;
    }

    static BusState read(XenStore store, String path) throws IOException {
        String code = store.text(path);
        return Stream.of(values())
                .filter(state -> state.code.equals(code))
                .findFirst()
                .orElse(UNKNOWN);
    }
}
