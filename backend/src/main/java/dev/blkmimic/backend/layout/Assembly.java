package dev.blkmimic.backend.layout;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;

/**
 * Devices, sorted by their labels into the members of one layout.
 *
 * @param members those that belong, by slot
 * @param foreignDevices the others, with why each does not
 */
record Assembly(NavigableMap<Integer, Found> members, Map<Storage, String> foreignDevices) {
    record Found(Storage storage, Label label, ByteBuffer header) {}

    /** Takes the layout of that name that most of the devices belong to. */
    static Assembly of(LayoutHost host, Optional<String> name, List<Storage> devices) throws IOException {
        Map<Storage, String> foreignDevices = new LinkedHashMap<>();
        Map<UUID, List<Found>> byId = new LinkedHashMap<>();
        for (Storage storage : devices) {
            try {
                Found found = identify(host, name, storage);
                byId.computeIfAbsent(found.label.id(), unused -> new ArrayList<>())
                        .add(found);
            } catch (IOException e) {
                foreignDevices.put(storage, storage.name() + " is left out: " + e.getMessage());
            }
        }
        List<List<Found>> groups = new ArrayList<>(byId.values());
        groups.sort(Comparator.comparingInt(group -> -group.size()));
        if (groups.isEmpty()) {
            throw new IOException(
                    foreignDevices.values().iterator().next().replace(" is left out: ", " cannot be used: "));
        }
        if (groups.size() > 1 && groups.get(1).size() == groups.get(0).size()) {
            throw new IOException(groups.get(0).get(0).storage.name() + " and "
                    + groups.get(1).get(0).storage.name() + " belong to different disks; name the members of one");
        }
        groups.stream()
                .skip(1)
                .flatMap(List::stream)
                .forEach(found -> foreignDevices.put(
                        found.storage, found.storage.name() + " is left out: it belongs to another disk"));
        NavigableMap<Integer, Found> members = new TreeMap<>();
        groups.get(0).sort(Comparator.comparingInt(found -> -found.label.serial()));
        for (Found found : groups.get(0)) {
            if (!found.label.forMember(0, 0).equals(groups.get(0).get(0).label.forMember(0, 0))) {
                throw new IOException("the label of " + found.storage.name() + " contradicts the others; leave it out");
            }
            Found twin = members.putIfAbsent(found.label.slot(), found);
            if (twin != null && twin.label.serial() == found.label.serial()) {
                throw new IOException(twin.storage.name() + " and " + found.storage.name() + " are both member "
                        + (found.label.slot() + 1) + "; leave the older one out");
            } else if (twin != null) {
                foreignDevices.put(
                        found.storage,
                        found.storage.name() + " is left out: " + twin.storage.name() + " has replaced it");
            }
        }
        return new Assembly(members, foreignDevices);
    }

    /** The label with the highest serial. */
    Label label() {
        return members.values().stream()
                .map(Found::label)
                .max(Comparator.comparingInt(Label::serial))
                .orElseThrow();
    }

    private static Found identify(LayoutHost host, Optional<String> name, Storage storage) throws IOException {
        ByteBuffer header = storage.header();
        Label label = Label.find(header)
                .orElseThrow(() -> new IOException(
                        "it has no layout's label; 'blkmimic format' makes one, and erases what it holds"));
        if (new RawGuard(host.stores().apply(storage.device().identity())).isGuests(header)) {
            throw new IOException(
                    "it is a raw disk, and its guest wrote the label; serve it without --layout, or use another --state if the layout is yours");
        }
        if (name.isPresent() && !name.get().equals(label.spec().name())) {
            throw new IOException("it is formatted as " + label.spec().name() + "; pass --layout "
                    + label.spec().name());
        }
        return new Found(storage, label, header);
    }
}
