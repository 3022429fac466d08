package dev.blkmimic.lab.powercut;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.Join;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.LayoutProvider;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.option.Option;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The smallest of layouts: two mirrors, of which the first is read. It can be given one flaw. */
record Twins(Flaw flaw) implements LayoutProvider {
    static final int BYTES = 128 << 10;
    private static final Option<Integer> COLOUR = Option.integer("colour", 1, 1, 9, "fixed, and of no effect");

    enum Flaw {
        NONE,
        SKIPS_FLUSHES,
        IGNORES_FUA,
        READS_EITHER_MIRROR,
        ANSWERS_BEFORE_WRITING,
        THROWS_ON_TRIM,
        THROWS_ON_WAKE,
        THROWS_ON_REPORT,
        THROWS_ON_FAULTS
    }

    @Override
    public String name() {
        return "twins";
    }

    @Override
    public String description() {
        return "two mirrors";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(COLOUR);
    }

    @Override
    public int formatVersion() {
        return 1;
    }

    @Override
    public Map<String, String> format(LayoutContext context) {
        return Map.of("colour", context.options().get(COLOUR).toString());
    }

    @Override
    public Layout open(LayoutContext context) throws IOException {
        List<Member> members = List.of(context.require(0, BYTES), context.require(1, BYTES));
        return new Layout() {
            @Override
            public long sizeBytes() {
                return BYTES;
            }

            @Override
            public int maxRequestBytes() {
                return BYTES;
            }

            @Override
            public void submit(Command command) {
                if (command.op() == Op.TRIM && flaw == Flaw.THROWS_ON_TRIM) {
                    throw new IllegalStateException("a flaw");
                } else if (command.op() == Op.READ) {
                    send(
                            members.get(
                                    flaw == Flaw.READS_EITHER_MIRROR
                                            ? context.random().nextInt(2)
                                            : 0),
                            command,
                            command::complete);
                } else if (command.op() != Op.WRITE && command.op() != Op.FLUSH) {
                    command.complete(Result.INVALID);
                } else if (flaw == (command.op() == Op.FLUSH ? Flaw.SKIPS_FLUSHES : Flaw.ANSWERS_BEFORE_WRITING)) {
                    command.complete(Result.OK);
                } else {
                    Join join = new Join(command::complete);
                    members.forEach(member -> send(member, command, join.branch()));
                    join.seal();
                }
            }

            private void send(Member member, Command command, Consumer<Result> done) {
                Io io = Io.part(command, 0, command.length(), Member.HEADER_BYTES + command.offset(), done);
                io.setFua(command.fua() && flaw != Flaw.IGNORES_FUA);
                member.submit(io);
            }

            @Override
            public int poll(long nowNanos) {
                return 0;
            }

            @Override
            public long wakeNanos() {
                throwIf(Flaw.THROWS_ON_WAKE);
                return Clock.NEVER;
            }

            @Override
            public void report(Figures figures) {
                throwIf(Flaw.THROWS_ON_REPORT);
            }

            @Override
            public List<String> faults() {
                throwIf(Flaw.THROWS_ON_FAULTS);
                return List.of();
            }

            private void throwIf(Flaw cause) {
                if (flaw == cause) {
                    throw new IllegalStateException("a flaw");
                }
            }

            @Override
            public void start() {}

            @Override
            public void stop() {}

            @Override
            public void check(Consumer<String> problems) {}
        };
    }
}
