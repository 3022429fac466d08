package dev.blkmimic.cli;

import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Stack;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.safety.SafetyFolder;
import dev.blkmimic.backend.safety.StorageFacts;
import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.server.storage.LayoutSite;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments that name a disk which has a layout and is not being served. */
final class FormattedDisk {
    @Parameters(paramLabel = "DEVICE", arity = "1..*", description = "The layout's members, in any order.")
    private List<String> devices = new ArrayList<>();

    @Option(
            names = "--layout",
            paramLabel = "NAME",
            description = "The layout, with options such as loge,scan=on (default: what the labels say).")
    private @Nullable String layout;

    @Mixin
    private PluginsOption plugins = new PluginsOption();

    @Mixin
    private StateOption state = new StateOption();

    /** Works on an open disk, and returns an exit status. */
    interface Work {
        int on(Stack stack, LayoutSite site) throws IOException;
    }

    int with(boolean readOnly, Work work) throws IOException {
        if (devices.stream().anyMatch(Sources::isSimulated)) {
            throw new SettingException("a simulated device keeps nothing; name files, block devices or NBD URIs");
        }
        Optional<Spec> spec = Optional.ofNullable(layout).map(Spec::parse);
        try (PluginHost host = plugins.load();
                Offline offline = new Offline(state.folder().path(), host.extensions())) {
            spec.ifPresent(named -> Layouts.options(host.extensions(), named));
            try (Stack stack = offline.site().stack(spec, devices, Offline.options(readOnly, 0))) {
                if (new SafetyFolder(state.folder().path())
                        .hasJournal(StorageFacts.of(devices.get(0), DeviceIdentity.named(stack.identity()), stack))) {
                    throw new IOException(
                            "the write-back buffer may hold writes that the disk lacks; serve it once, and stop it");
                }
                return work.on(stack, offline.site());
            }
        }
    }
}
