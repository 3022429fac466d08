package dev.blkmimic.backend.state;

import dev.blkmimic.spi.Store;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** A store that lasts as long as it does, for benchmarks and simulations. */
public final class MemoryStore implements Store {
    private record Key(String name, int version) {}

    private final Map<Key, byte[]> records = new HashMap<>();

    @Override
    public Optional<ByteBuffer> load(String name, int version) {
        return Optional.ofNullable(records.get(new Key(name, version)))
                .map(content -> ByteBuffer.wrap(content.clone()));
    }

    @Override
    public void save(String name, int version, byte[] content) {
        FolderStore.check(name, content.length);
        records.put(new Key(name, version), content);
    }
}
