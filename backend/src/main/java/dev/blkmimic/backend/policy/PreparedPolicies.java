package dev.blkmimic.backend.policy;

import dev.blkmimic.spi.Policy;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Policies that have been created, and wait for {@link Policies#install}. One thread fills it, and then hands it on. */
public final class PreparedPolicies {
    /** A policy for a slot. It goes in only if the slot is still as {@code wanted} expects. */
    private record Swap<P extends Policy>(GuardedPolicy<P> slot, PolicyInstance<P> instance, BooleanSupplier wanted) {
        void install() {
            slot.install(instance);
        }
    }

    private final List<Swap<?>> swaps = new ArrayList<>();
    private final ArrayDeque<GuardedPolicy<?>> toIntroduce = new ArrayDeque<>();
    private final AtomicReference<@Nullable DeviceModel> newModel = new AtomicReference<>();
    private final PolicyFactory factory;
    private final GuardedModel modelSlot;
    private final DeviceInfo device;
    private volatile boolean installed;

    PreparedPolicies(PolicyFactory factory, GuardedModel modelSlot, DeviceInfo device) {
        this.factory = factory;
        this.modelSlot = modelSlot;
        this.device = device;
    }

    DeviceInfo device() {
        return device;
    }

    <P extends Policy> void add(GuardedPolicy<P> slot, PolicyInstance<P> instance, BooleanSupplier wanted) {
        swaps.add(new Swap<>(slot, instance, wanted));
    }

    void addModel(BooleanSupplier wanted) {
        PolicyInstance<DeviceModel> model = factory.model(device);
        newModel.set(model.policy());
        add(modelSlot, model, wanted);
    }

    void addModelIfMissing() {
        if (!modelSlot.isStarted() && newModel.get() == null) {
            addModel(() -> !modelSlot.isStarted());
        }
    }

    /** The model for one of these policies, which may ask for it at its creation or at any later time. */
    DeviceModel modelFor(PolicyAccess access) {
        if (!installed) {
            addModelIfMissing();
        } else if (!modelSlot.isStarted()) {
            PolicyInstance<DeviceModel> model = factory.model(device);
            access.exclusively(() -> {
                modelSlot.install(model);
                return model;
            });
        }
        return new SharedModel(access, modelSlot, newModel);
    }

    /** Saves the old policies, swaps, and introduces the new. If a policy hangs, a second call does what is left. */
    void install() {
        for (Swap<?> swap : swaps) {
            if (swap.wanted.getAsBoolean()) {
                swap.slot.save();
            }
        }
        for (Swap<?> swap : swaps) {
            if (swap.wanted.getAsBoolean()) {
                swap.install();
                toIntroduce.addLast(swap.slot);
            }
        }
        swaps.clear(); // Each policy's context leads here, and must not keep the others' plugins loaded.
        newModel.set(null);
        installed = true;
        for (GuardedPolicy<?> slot; (slot = toIntroduce.pollFirst()) != null; ) {
            slot.introduce();
        }
    }
}
