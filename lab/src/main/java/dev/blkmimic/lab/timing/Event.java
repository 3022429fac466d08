package dev.blkmimic.lab.timing;

/** Something that happens at a time on a {@link Timeline}. It is scheduled at most once at a time. */
public abstract class Event {
    long dueNanos;
    long sequence;

    /** Happens. The timeline's present is the time that it was scheduled for. */
    protected abstract void fire();
}
