package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Takes the members of a {@link Stack} out of service, and puts new ones in. It belongs to the stack's thread. */
public final class MemberSlots {
    /**
     * A place for a new member.
     *
     * @param label what to write to it
     * @param minBytes the size that it must have
     */
    public record Place(Label label, long minBytes) {}

    private final Label label;
    private final Layout layout;
    private final StackContext context;
    private final List<String> notices;
    private final BooleanSupplier writable;
    private final Function<Throwable, String> crashed;
    private int serial;

    MemberSlots(
            Label label,
            Layout layout,
            StackContext context,
            List<String> notices,
            BooleanSupplier writable,
            Function<Throwable, String> crashed) {
        this.crashed = crashed;
        this.label = label;
        this.layout = layout;
        this.context = context;
        this.notices = new ArrayList<>(notices);
        this.writable = writable;
        serial = label.serial();
    }

    /** Why devices were left out. That counts only while their places are empty. */
    Stream<String> absences() {
        return layout.vacancy().isPresent() ? notices.stream() : Stream.empty();
    }

    /** Stops using the member that has this name. */
    public void dismiss(String name) {
        int slot = IntStream.range(0, context.slots())
                .filter(each -> context.member(each)
                        .filter(member -> member.name().equals(name))
                        .isPresent())
                .findFirst()
                .orElseThrow(
                        () -> new SettingException(name + " is no member of this disk; 'blkmimic status' lists them"));
        if (!writable.getAsBoolean() || !ask(() -> layout.dismiss(slot))) {
            throw new SettingException(
                    "the disk cannot do without " + name + ": only a mirror of a writable disk can be spared");
        }
    }

    /** Closes the member that has failed in the first vacant place, if there is one, so that it can be used again. */
    public Place vacate() throws IOException {
        Place place = firstVacant();
        context.remove(place.label.slot());
        return place;
    }

    private Place firstVacant() {
        Layout.Vacancy vacancy = ask(layout::vacancy)
                .filter(unused -> writable.getAsBoolean())
                .orElseThrow(
                        () -> new SettingException(
                                "this disk has no member to replace: only a failed or absent mirror of a writable disk can be"));
        return new Place(label.forMember(vacancy.slot(), serial + 1), vacancy.minBytes());
    }

    /** Takes a device that has been given the label of the {@link #vacate vacant} place. */
    public void adopt(int slot, Storage storage) {
        Place place = firstVacant();
        if (slot != place.label.slot()
                || storage.sizeBytes() < place.minBytes
                || storage.device().info().readOnly()) {
            throw new SettingException(storage.name() + " no longer fits the missing member's place; try again");
        }
        Member member = context.add(slot, storage);
        ask(() -> {
            layout.adopt(slot, member);
            return member;
        });
        serial++;
        notices.clear();
    }

    /** A layout that throws is taken out of service. */
    private <T> T ask(Supplier<T> call) {
        try {
            return call.get();
        } catch (SettingException e) {
            throw e;
        } catch (Throwable e) {
            throw new PluginException(crashed.apply(e), e);
        }
    }
}
