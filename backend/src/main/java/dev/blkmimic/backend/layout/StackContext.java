package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Options;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The members and the memory of one layout, and the duty cycle that serves them. It belongs to one thread. */
final class StackContext implements LayoutContext, DutyCycle {
    private final LayoutHost host;
    private final UUID id;
    private final Options options;
    private final boolean readOnly;
    private final RandomGenerator random;
    private final @Nullable StackMember[] slots;

    /** Every member that is open, those that have been replaced included. */
    private final List<StackMember> members = new ArrayList<>();

    private final List<Memory> allocated = new ArrayList<>();
    private final Set<Memory> lent = Collections.newSetFromMap(new IdentityHashMap<>());
    private DutyCycle layout = nowNanos -> 0;

    StackContext(LayoutHost host, UUID id, Options options, int slots, boolean readOnly) {
        this.host = host;
        this.id = id;
        this.options = options;
        this.readOnly = readOnly;
        this.slots = new StackMember[slots];
        random = new SplittableRandom(host.random().nextLong());
    }

    StackMember add(int slot, Storage storage) {
        StackMember member = new StackMember(storage, this, host);
        members.add(member);
        slots[slot] = member;
        return member;
    }

    /** Closes a member that the layout has given up, unless it has commands still. */
    void remove(int slot) throws IOException {
        StackMember member = slots[slot];
        if (member != null && member.isIdle()) {
            slots[slot] = null;
            members.remove(member);
            member.close();
        }
    }

    List<StackMember> members() {
        return members;
    }

    /** Has {@link #poll} poll the layout too. */
    void serve(DutyCycle cycle) {
        layout = cycle;
    }

    boolean isIdle() {
        return members.stream().allMatch(StackMember::isIdle);
    }

    @Override
    public int poll(long nowNanos) {
        int work = 0;
        for (int i = 0; i < members.size(); i++) {
            work += members.get(i).poll(nowNanos) + members.get(i).deliver(true);
        }
        work += layout.poll(clock().nanos());
        // What the layout has just aimed at the head must not wait for the next round.
        for (int i = 0; i < members.size(); i++) {
            work += members.get(i).poll(nowNanos);
        }
        return work;
    }

    /** Lets the members finish what they have, without a word to the layout. */
    int abandon(long nowNanos) {
        layout = unused -> 0;
        int work = 0;
        for (StackMember member : members) {
            work += member.poll(nowNanos) + member.deliver(false);
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        long wakeNanos = layout.wakeNanos();
        for (int i = 0; i < members.size(); i++) {
            wakeNanos = Math.min(wakeNanos, members.get(i).wakeNanos());
        }
        return wakeNanos;
    }

    /** Stores what the models have learned. */
    void save() {
        members.forEach(StackMember::save);
    }

    /** Frees the memory, which no device may be using. */
    void release() {
        allocated.forEach(NativeMemory::free);
        allocated.clear();
        lent.forEach(host.buffers()::give);
        lent.clear();
    }

    @Override
    public Options options() {
        return options;
    }

    @Override
    public UUID id() {
        return id;
    }

    @Override
    public int slots() {
        return slots.length;
    }

    @Override
    public Optional<Member> member(int slot) {
        return Optional.ofNullable(slots[slot]);
    }

    @Override
    public boolean readOnly() {
        return readOnly;
    }

    @Override
    public Clock clock() {
        return host.clock();
    }

    @Override
    public RandomGenerator random() {
        return random;
    }

    @Override
    public Store store() {
        return host.stores().apply("layout-records:" + id);
    }

    @Override
    public Memory allocate(int bytes) {
        Memory memory = NativeMemory.allocate(bytes);
        allocated.add(memory);
        return memory;
    }

    @Override
    public Memory take(int bytes) {
        Memory memory = host.buffers().take(bytes);
        lent.add(memory);
        return memory;
    }

    @Override
    public void give(Memory memory) {
        if (!lent.remove(memory)) {
            throw new IllegalArgumentException("a buffer was given back that is not on loan");
        }
        host.buffers().give(memory);
    }

    @Override
    public ByteBuffer scratchpad(int bytes) throws IOException {
        return host.scratchpads().open(id, bytes, readOnly);
    }

    @Override
    public void await(Consumer<Consumer<Result>> action) throws IOException {
        Result result = host.waiter().result(this, action);
        if (result != Result.OK) {
            throw new IOException(
                    "cannot use " + members.stream().map(Member::name).collect(Collectors.joining(", ")) + ": "
                            + Storage.describe(result));
        }
    }
}
