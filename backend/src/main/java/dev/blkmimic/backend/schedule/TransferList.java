package dev.blkmimic.backend.schedule;

import org.jspecify.annotations.Nullable;

/** A doubly linked list whose links live in the transfers. A transfer is in at most one such list at a time. */
final class TransferList {
    /** The links of one transfer. */
    static final class Links {
        private @Nullable TransferList list;
        private @Nullable Transfer previous;
        private @Nullable Transfer next;
    }

    private @Nullable Transfer first;
    private @Nullable Transfer last;

    @Nullable
    Transfer first() {
        return first;
    }

    @Nullable
    Transfer last() {
        return last;
    }

    @Nullable
    Transfer after(Transfer member) {
        return member.links().next;
    }

    @Nullable
    Transfer before(Transfer member) {
        return member.links().previous;
    }

    boolean contains(Transfer transfer) {
        return transfer.links().list == this;
    }

    /** Adds a transfer behind a member, or at the front if that is null. */
    void addAfter(@Nullable Transfer member, Transfer transfer) {
        Transfer next = member == null ? first : member.links().next;
        transfer.links().list = this;
        join(member, transfer);
        join(transfer, next);
    }

    void remove(Transfer member) {
        Links links = member.links();
        join(links.previous, links.next);
        links.list = null;
        links.previous = null;
        links.next = null;
    }

    private void join(@Nullable Transfer earlier, @Nullable Transfer later) {
        if (earlier == null) {
            first = later;
        } else {
            earlier.links().next = later;
        }
        if (later == null) {
            last = earlier;
        } else {
            later.links().previous = earlier;
        }
    }
}
