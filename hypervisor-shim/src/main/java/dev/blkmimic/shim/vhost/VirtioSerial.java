package dev.blkmimic.shim.vhost;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.backend.vhost.VirtioBlk;
import java.nio.ByteBuffer;
import java.util.UUID;

/** Makes the serial number of a virtio disk, by which its guest knows it: at most 20 ASCII characters. */
public final class VirtioSerial {
    /** 40 bits, so that even among 10,000 names with one prefix a collision has a chance of 1 in 20,000. */
    private static final int HASH_DIGITS = 10;

    private static final int PREFIX_CHARACTERS = VirtioBlk.ID_BYTES - HASH_DIGITS - 1;

    private VirtioSerial() {}

    /** The start of an ASCII name, or of the hash of any other. Long names that start alike get the same. */
    public static String ofName(String name) {
        String text = US_ASCII.newEncoder().canEncode(name) ? name : hashOf(name);
        return text.substring(0, Math.min(text.length(), VirtioBlk.ID_BYTES));
    }

    /** The name's first letters and digits, a hyphen, and a hash of the whole name. Always 20 characters. */
    public static String distinct(String name) {
        String readable = name.replaceAll("[^A-Za-z0-9._-]", "_");
        String prefix = readable.substring(0, Math.min(readable.length(), PREFIX_CHARACTERS));
        return (prefix + "-" + hashOf(name)).substring(0, VirtioBlk.ID_BYTES);
    }

    /** As the guest reads it, padded with zeroes. */
    static ByteBuffer encode(String serial) {
        if (serial.length() > VirtioBlk.ID_BYTES || !US_ASCII.newEncoder().canEncode(serial)) {
            throw new IllegalArgumentException("a virtio serial number has at most 20 ASCII characters");
        }
        return ByteBuffer.allocateDirect(VirtioBlk.ID_BYTES).put(0, serial.getBytes(US_ASCII));
    }

    private static String hashOf(String name) {
        return UUID.nameUUIDFromBytes(name.getBytes(UTF_8)).toString().replace("-", "");
    }
}
