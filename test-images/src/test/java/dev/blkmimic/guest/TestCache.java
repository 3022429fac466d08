package dev.blkmimic.guest;

import dev.blkmimic.harness.Blkmimic;

/** Tests keep their images in the checkout's build folder, not in the user's cache. */
final class TestCache {
    static final ImageCache IMAGES = new ImageCache(Blkmimic.checkout().resolve("target/guest-images"));

    private TestCache() {}
}
