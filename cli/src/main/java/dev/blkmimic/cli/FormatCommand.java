package dev.blkmimic.cli;

import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Storage;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.config.Sources;
import dev.blkmimic.server.storage.LayoutSite;
import dev.blkmimic.spi.option.SettingException;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code blkmimic format}. */
@Command(
        name = "format",
        description = "Makes an empty disk with a layout on the DEVICEs, for 'serve --layout'.",
        footer = {
            "  blkmimic format --layout log-skip /dev/sdb",
            "  blkmimic format --layout sr-array,shape=1x2x2 --size 8G a b c d"
        })
final class FormatCommand implements Callable<Integer> {
    /** Through the host's cache, which takes a file of any size without a notice. */
    private static final FileOptions LOOK_ONLY = new FileOptions(true, false, true, true, 0);

    @Parameters(paramLabel = "DEVICE", arity = "1..*", description = "The members: files, block devices or NBD URIs.")
    private List<String> devices = new ArrayList<>();

    @Option(
            names = "--layout",
            required = true,
            paramLabel = "NAME",
            description = "The layout, with its options; see 'blkmimic plugins'.")
    private String layout = "";

    @Option(
            names = "--size",
            paramLabel = "N",
            converter = Converters.DiskSize.class,
            description = "Create missing files with this size, or grow smaller ones.")
    private long sizeBytes;

    @Option(names = "--force", description = "Erase devices that hold data.")
    private boolean force;

    @Mixin
    private PluginsOption plugins = new PluginsOption();

    @Mixin
    private StateOption state = new StateOption();

    @Override
    public Integer call() throws IOException {
        Spec spec = Spec.parse(layout);
        if (devices.stream().anyMatch(Sources::isSimulated)) {
            throw new SettingException("a simulated device keeps nothing; 'serve --layout' formats one by itself");
        }
        try (PluginHost host = plugins.load();
                Offline offline = new Offline(state.folder().path(), host.extensions())) {
            Layouts.options(host.extensions(), spec);
            Spec fixed = format(offline.site(), spec);
            spec.settings().keySet().stream()
                    .filter(key -> !fixed.settings().containsKey(key))
                    .forEach(key ->
                            System.err.println("blkmimic: the option " + key + " is not stored; give it to serve"));
            System.out.println(Text.oneLine("Formatted as " + fixed + ". To serve it:"));
            System.out.println(Text.oneLine("blkmimic serve --layout " + spec.name() + " "
                    + devices.stream().map(Text::shellWord).collect(Collectors.joining(" "))));
        }
        return 0;
    }

    private Spec format(LayoutSite site, Spec spec) throws IOException {
        // What exists is looked at before --size changes anything.
        List<String> existing = devices.stream()
                .filter(device -> sizeBytes == 0 || new File(device).length() > 0)
                .toList();
        if (!force) {
            List<Storage> found = site.openAll(existing, LOOK_ONLY);
            try {
                for (Storage storage : found) {
                    Layouts.requireEmpty(storage);
                }
            } finally {
                LayoutSite.closeAll(found);
            }
        }
        List<Storage> members = site.openAll(devices, Offline.options(false, sizeBytes));
        try {
            for (Storage member : members) {
                if (!force && !existing.contains(member.name())) {
                    Layouts.requireEmpty(member);
                }
            }
            return Layouts.format(site.host(), spec, members);
        } finally {
            LayoutSite.closeAll(members);
        }
    }
}
