package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Spec;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a daemon is to serve, and where.
 *
 * @param devices the storage, each device as one disk
 * @param nbd where NBD clients connect
 */
public record DaemonPlan(List<DevicePlan> devices, List<Endpoint> nbd) {
    /** The most devices in one daemon. */
    public static final int MAX_DEVICES = 256;

    public DaemonPlan {
        if (devices.size() > MAX_DEVICES) {
            throw new SettingException("one daemon serves " + MAX_DEVICES + " devices at most");
        }
        if (devices.stream().map(DevicePlan::diskName).distinct().count() < devices.size()) {
            throw new SettingException("two disks have one name; give each its own");
        }
    }

    /**
     * One device.
     *
     * @param source a path, an NBD URI or {@code sim:NAME}
     * @param diskName what clients ask for
     * @param options how to open it
     * @param settings how its engine runs
     * @param scheduler its scheduler
     * @param shaper its write shaper, if any
     * @param writeBack whether writes are acknowledged from a buffer
     * @param vhostUser the socket on which a VMM attaches its disk, if any
     */
    public record DevicePlan(
            String source,
            String diskName,
            FileOptions options,
            EngineSettings settings,
            Spec scheduler,
            @Nullable Spec shaper,
            boolean writeBack,
            @Nullable Path vhostUser) {
        private static final int MAX_NAME_BYTES = 255;

        public DevicePlan {
            if (diskName.isEmpty() || diskName.getBytes(StandardCharsets.UTF_8).length > MAX_NAME_BYTES) {
                throw new SettingException(
                        "a disk's name must have 1 to " + MAX_NAME_BYTES + " bytes; set one with --name");
            }
        }

        /** Fails if a policy's name or options are wrong. */
        void check(Extensions extensions) {
            Options.of(
                    scheduler,
                    extensions.find(ExtensionKind.SCHEDULER, scheduler.name()).options());
            if (shaper != null) {
                Options.of(
                        shaper,
                        extensions.find(ExtensionKind.SHAPER, shaper.name()).options());
            }
        }
    }
}
