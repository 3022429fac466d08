package dev.blkmimic.plugins.ceph;

import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceContext;
import dev.blkmimic.spi.device.DeviceProvider;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.List;
import org.pf4j.Extension;

/** Offers {@code rbd:POOL/IMAGE}. */
@Extension
public final class RbdProvider implements DeviceProvider {
    static final Option<String> CONF = new Option<>(
            "conf", "", "Ceph's configuration file, if not $CEPH_CONF or /etc/ceph/ceph.conf", text -> text);
    static final Option<String> ID = new Option<>("id", "admin", "the Ceph user, without 'client.'", text -> text);
    static final Option<Integer> TIMEOUT =
            Option.integer("timeout", 20, 1, 3600, "the seconds that reaching the cluster may take");

    @Override
    public String name() {
        return "rbd";
    }

    @Override
    public String description() {
        return "a Ceph image, as rbd:POOL/IMAGE, under its exclusive lock";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(CONF, ID, TIMEOUT);
    }

    @Override
    public Device open(String address, DeviceContext context) throws IOException {
        if (!address.matches("[^/@\\x00]+/[^/@\\x00]+")) {
            throw new SettingException("'rbd:" + address + "' names no image; write rbd:POOL/IMAGE");
        }
        Libraries libraries = Libraries.bind(context);
        Image image = new Image(libraries, address);
        try {
            image.open(context);
            return context.adapt(new RbdDevice(libraries, image, context));
        } catch (IOException | RuntimeException e) {
            image.close();
            throw e;
        }
    }
}
