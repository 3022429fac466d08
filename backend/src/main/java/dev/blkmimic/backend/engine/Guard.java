package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Policy;
import dev.blkmimic.spi.Request;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stands between the engine and one plugin's policy. The first time that the policy throws or breaks a rule, it is
 * reported and a harmless fallback takes its place.
 */
abstract class Guard<P extends Policy> {
    private static final Logger LOG = LoggerFactory.getLogger(Guard.class);

    private final String role;
    private final Spec fallbackSpec;
    private final P fallback;
    private Spec spec;
    private @Nullable String fault;

    /** The policy in service. Every call to it must be inside a {@code try} that ends in {@link #fail}. */
    P policy;

    Guard(String role, String fallbackName, P fallback) {
        this.role = role;
        this.fallbackSpec = Spec.parse(fallbackName);
        this.fallback = fallback;
        this.spec = fallbackSpec;
        this.policy = fallback;
    }

    final void install(Spec newSpec, P newPolicy) {
        spec = newSpec;
        policy = newPolicy;
        fault = null;
    }

    /** The plugin's policy that is in service, unless the fallback is. */
    final Optional<Spec> chosen() {
        return policy == fallback ? Optional.empty() : Optional.of(spec);
    }

    final void uninstall() {
        install(fallbackSpec, fallback);
    }

    final void fail(Throwable cause) {
        fault = role + " " + spec.name() + " failed and was replaced by " + fallbackSpec.name() + ": "
                + describe(cause);
        spec = fallbackSpec;
        policy = fallback;
        LOG.error("{}", fault);
    }

    final void dispatched(Request request) {
        try {
            policy.dispatched(request);
        } catch (Throwable e) {
            fail(e);
        }
    }

    final void completed(Request request) {
        try {
            policy.completed(request);
        } catch (Throwable e) {
            fail(e);
        }
    }

    final long wakeNanos() {
        try {
            return policy.wakeNanos();
        } catch (Throwable e) {
            fail(e);
            return 0;
        }
    }

    final void save() {
        try {
            policy.save();
        } catch (Throwable e) {
            fail(e);
        }
    }

    final PolicyStatus status() {
        FigureMap figures = new FigureMap();
        try {
            policy.report(figures);
        } catch (Throwable e) {
            fail(e);
        }
        return new PolicyStatus(spec, fault, figures.values(), figures.plots());
    }

    /** One line. Even the exception is the plugin's code, and may throw. */
    private static String describe(Throwable cause) {
        try {
            if (cause instanceof OutOfMemoryError) {
                return Shortages.describe(cause);
            }
            StackTraceElement[] trace = cause.getStackTrace();
            boolean ownRule = trace.length == 0 || trace[0].getClassName().startsWith(Guard.class.getName());
            return Text.oneLine(ownRule ? String.valueOf(cause.getMessage()) : cause + " at " + trace[0]);
        } catch (Throwable e) {
            return cause.getClass().getName();
        }
    }
}
