package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.PluginException;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.text.Failures;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.LayoutProvider;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Formats and opens layouts. A device is taken for a layout only here, and so only when a user asks for that. */
public final class Layouts {

    private static final int MIN_MEMBER_BYTES = 4 * Member.HEADER_BYTES;

    private Layouts() {}

    /** Fails if a layout's name or options are wrong. */
    public static Options options(Extensions extensions, Spec spec) {
        return spec.options(extensions.find(ExtensionKind.LAYOUT, spec.name()).options());
    }

    /**
     * Makes an empty layout, whatever the devices hold, and leaves them open. The labels go on last.
     *
     * @return its name and the settings that are now fixed
     */
    public static Spec format(LayoutHost host, Spec spec, List<Storage> devices) throws IOException {
        LayoutProvider provider = host.extensions().find(ExtensionKind.LAYOUT, spec.name());
        if (devices.size() > Label.MAX_SLOTS) {
            throw new SettingException("a layout has " + Label.MAX_SLOTS + " members at most");
        }
        for (Storage storage : devices) {
            requireWritable(storage);
            if (storage.sizeBytes() < MIN_MEMBER_BYTES) {
                throw new SettingException(storage.name() + " is too small for a layout; use a larger device");
            }
        }
        UUID id = new UUID(host.random().nextLong(), host.random().nextLong());
        StackContext context = new StackContext(host, id, spec.options(provider.options()), devices.size(), false);
        try {
            for (int slot = 0; slot < devices.size(); slot++) {
                context.add(slot, devices.get(slot));
            }
            Spec fixed = new Spec(spec.name(), new TreeMap<>(provider.format(context)));
            for (Storage storage : devices) {
                storage.flush();
            }
            for (int slot = 0; slot < devices.size(); slot++) {
                writeLabel(devices.get(slot), new Label(id, fixed, provider.formatVersion(), slot, devices.size(), 0));
            }
            context.save();
            return fixed;
        } finally {
            closeAll(host, context, List.of());
        }
    }

    /** Formats devices and opens the layout, with the settings that formatting does not fix. */
    public static Stack formatAndOpen(LayoutHost host, Spec layout, List<Storage> devices) throws IOException {
        Spec fixed = format(host, layout, devices);
        Map<String, String> others = new LinkedHashMap<>(layout.settings());
        others.keySet().removeAll(fixed.settings().keySet());
        return open(host, Optional.of(new Spec(layout.name(), others)), devices, List.of(), false);
    }

    /** Makes a device an empty member of a layout that is in service. */
    public static void initializeMember(Storage storage, MemberSlots.Place place, boolean force) throws IOException {
        requireWritable(storage);
        if (storage.sizeBytes() < place.minBytes()) {
            throw new IOException(storage.name() + " is too small; a member needs " + place.minBytes() + " bytes");
        }
        if (!force
                && Label.find(storage.header())
                        .filter(old -> old.id().equals(place.label().id()))
                        .isEmpty()) {
            requireEmpty(storage);
        }
        storage.write(0, new byte[Member.HEADER_BYTES]);
        storage.flush();
        writeLabel(storage, place.label());
    }

    /** Fails if a device holds data. */
    public static void requireEmpty(Storage storage) throws IOException {
        if (storage.holdsData()) {
            String what = Label.find(storage.header())
                    .map(label -> "a layout (" + label.spec().name() + ")")
                    .orElse("data");
            throw new IOException(storage.name() + " holds " + what + "; pass --force to erase it");
        }
    }

    /**
     * Recovers a layout, and starts it unless it is read-only. It takes the devices over, even if it fails.
     *
     * @param spec the layout that the user expects, with settings; if empty, whichever the labels name
     * @param absences why other devices that the user named could not be opened
     */
    public static Stack open(
            LayoutHost host, Optional<Spec> spec, List<Storage> devices, List<String> absences, boolean readOnly)
            throws IOException {
        StackContext context = null;
        List<Storage> owned = new ArrayList<>(devices);
        List<String> notices = new ArrayList<>(absences);
        try {
            Assembly assembly = Assembly.of(host, spec.map(Spec::name), devices);
            notices.addAll(assembly.foreignDevices().values());
            for (Storage foreignDevice : assembly.foreignDevices().keySet()) {
                owned.remove(foreignDevice);
                foreignDevice.device().close();
            }
            Label label = assembly.label();
            LayoutProvider provider =
                    host.extensions().find(ExtensionKind.LAYOUT, label.spec().name());
            context = new StackContext(host, label.id(), mergeOptions(provider, label, spec), label.slots(), readOnly);
            for (Assembly.Found found : assembly.members().values()) {
                context.add(found.label().slot(), found.storage()).noteStore.load(found.header());
            }
            if (!readOnly) {
                makeDurable(host, context);
            }
            Stack stack = new Stack(label, provider.open(context), context, host, notices);
            if (!readOnly) {
                stack.start();
            }
            return stack;
        } catch (IOException e) {
            closeAll(host, context, owned);
            throw notices.isEmpty() ? e : new IOException(e.getMessage() + " (" + String.join("; ", notices) + ")", e);
        } catch (RuntimeException e) {
            closeAll(host, context, owned);
            throw e;
        } catch (LinkageError | StackOverflowError e) {
            closeAll(host, context, owned);
            throw new PluginException("the layout failed to start: " + Failures.describe(e), e);
        }
    }

    /** Closes devices, and frees the memory once none of them can be using it. */
    static void closeAll(LayoutHost host, @Nullable StackContext context, List<Storage> devices) throws IOException {
        if (context != null) {
            DutyCycle ending = new DutyCycle() {
                @Override
                public int poll(long nowNanos) {
                    return context.abandon(nowNanos);
                }

                @Override
                public long wakeNanos() {
                    return context.wakeNanos();
                }
            };
            if (host.waiter().run(ending, context::isIdle)) {
                context.release();
            }
        }
        for (Storage storage : devices) {
            storage.device().close();
        }
    }

    /** After a crash of the process alone, what recovery reads may still be in a cache. */
    private static void makeDurable(LayoutHost host, StackContext context) throws IOException {
        for (StackMember member : context.members()) {
            requireWritable(member.storage());
            if (host.waiter().result(context, member::flush) != Result.OK
                    || host.waiter().result(context, member.noteStore::finishInterruptedSave) != Result.OK) {
                throw new IOException(
                        "cannot write to " + member.name() + "; repair it, or leave it out if it is a mirror");
            }
        }
    }

    private static void requireWritable(Storage storage) throws IOException {
        if (storage.device().info().readOnly()) {
            throw new IOException(storage.name() + " is read-only; make it writable, or serve it with --read-only");
        }
    }

    private static void writeLabel(Storage storage, Label label) throws IOException {
        for (int offset : Label.OFFSETS) {
            storage.write(offset, Arrays.copyOf(label.encode(), 4096));
        }
        storage.flush();
    }

    /** The user's settings with the fixed ones, which they may repeat but not change. */
    private static Options mergeOptions(LayoutProvider provider, Label label, Optional<Spec> given) throws IOException {
        if (label.formatVersion() != provider.formatVersion()) {
            throw new IOException("the disk has version " + label.formatVersion() + " of " + provider.name()
                    + ", and this plugin reads version " + provider.formatVersion()
                    + "; export it with the one that made it");
        }
        Spec asked = given.orElse(new Spec(provider.name(), Map.of()));
        Map<String, String> settings = new LinkedHashMap<>(asked.settings());
        settings.putAll(label.spec().settings());
        Options options = new Spec(provider.name(), settings).options(provider.options());
        Options requested = asked.options(provider.options());
        for (Option<?> option : provider.options()) {
            if (requested.isSet(option) && !requested.get(option).equals(options.get(option))) {
                throw new SettingException("the disk was formatted with " + option.name() + "="
                        + settings.get(option.name()) + ", which cannot change; leave that option out");
            }
        }
        return options;
    }
}
