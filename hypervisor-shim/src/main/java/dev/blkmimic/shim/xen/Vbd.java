package dev.blkmimic.shim.xen;

import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * A virtual block device: one place for a disk in one domain, and where its two ends are in XenStore.
 *
 * @param domain the domain's number
 * @param number the device's, as Xen's {@code xen-vbd-interface(7)} encodes it
 */
public record Vbd(int domain, int number) {
    /** Relative to our own domain's folder. The kernel's back end ignores every type but {@code vbd}. */
    static final String BACK_ENDS = "backend/blkmimic";

    private static final int XVD_MAJOR = 202 << 8;
    private static final int EXTENDED = 1 << 28;
    private static final int LETTERS = 26;
    private static final int SHORT_FORM_DISKS = 16;

    /** The number of a whole disk, from {@code xvda} to {@code xvdzzz}. */
    public static int numberOf(String name) {
        if (!name.matches("(/dev/)?xvd[a-z]{1,3}")) {
            throw new SettingException("'" + name + "' is not a Xen disk's name; write it as xvda, xvdb and so on");
        }
        int disk =
                name.substring(name.indexOf("xvd") + 3).chars().reduce(0, (sum, c) -> sum * LETTERS + c - 'a' + 1) - 1;
        return disk < SHORT_FORM_DISKS ? XVD_MAJOR | (disk << 4) : EXTENDED | (disk << 8);
    }

    /** The name that a Linux guest gives it. */
    public String name() {
        StringBuilder entries = new StringBuilder();
        int disk = number >= EXTENDED ? (number - EXTENDED) >> 8 : (number & 0xff) >> 4;
        for (; disk >= 0; disk = disk / LETTERS - 1) {
            entries.insert(0, (char) ('a' + disk % LETTERS));
        }
        return "xvd" + entries;
    }

    /** All that any daemon in this domain has. */
    static List<Vbd> all(XenStore store) throws IOException {
        List<Vbd> all = new ArrayList<>();
        for (int domain : numbersIn(store, BACK_ENDS)) {
            numbersIn(store, BACK_ENDS + "/" + domain).forEach(number -> all.add(new Vbd(domain, number)));
        }
        return all;
    }

    static List<Integer> numbersIn(XenStore store, String path) throws IOException {
        return store.list(path).stream()
                .filter(name -> name.matches("\\d{1,9}"))
                .map(Integer::valueOf)
                .sorted()
                .toList();
    }

    static String home(int domain) {
        return "/local/domain/" + domain;
    }

    String frontEnd() {
        return home(domain) + "/device/vbd/" + number;
    }

    String backEnd() {
        return BACK_ENDS + "/" + domain + "/" + number;
    }

    String front(String node) {
        return frontEnd() + "/" + node;
    }

    String back(String node) {
        return backEnd() + "/" + node;
    }

    /** Whether the front end still exists, in the domain that it was made for, and is not another back end's. */
    boolean hasFrontEnd(XenStore store) throws IOException {
        return store.text(front("backend")).endsWith("/" + backEnd())
                && store.text(home(domain) + "/vm").equals(store.text(back("vm")));
    }

    /** Removes both ends. */
    void remove(XenStore store) throws IOException {
        store.atomically(() -> {
            if (hasFrontEnd(store)) {
                store.remove(frontEnd());
            }
            store.remove(backEnd());
            if (store.list(BACK_ENDS + "/" + domain).isEmpty()) {
                store.remove(BACK_ENDS + "/" + domain);
            }
        });
    }

    @Override
    public String toString() {
        return name() + " of domain " + domain;
    }
}
