package dev.blkmimic.backend.vhost;

/** The numbers of the vhost-user protocol, from QEMU's {@code docs/interop/vhost-user.rst}. */
public final class VhostUser {
    // Front-end message types
    public static final int GET_FEATURES = 1;
    public static final int SET_FEATURES = 2;
    public static final int SET_OWNER = 3;
    public static final int RESET_OWNER = 4;
    public static final int SET_MEM_TABLE = 5;
    public static final int SET_VRING_NUM = 8;
    public static final int SET_VRING_ADDR = 9;
    public static final int SET_VRING_BASE = 10;
    public static final int GET_VRING_BASE = 11;
    public static final int SET_VRING_KICK = 12;
    public static final int SET_VRING_CALL = 13;
    public static final int SET_VRING_ERR = 14;
    public static final int GET_PROTOCOL_FEATURES = 15;
    public static final int SET_PROTOCOL_FEATURES = 16;
    public static final int GET_QUEUE_NUM = 17;
    public static final int SET_VRING_ENABLE = 18;
    public static final int SET_BACKEND_REQ_FD = 21;
    public static final int GET_CONFIG = 24;
    public static final int SET_CONFIG = 25;
    public static final int GET_INFLIGHT_FD = 31;
    public static final int SET_INFLIGHT_FD = 32;
    public static final int RESET_DEVICE = 34;
    public static final int GET_MAX_MEM_SLOTS = 36;
    public static final int ADD_MEM_REG = 37;
    public static final int REM_MEM_REG = 38;

    // Back-end message types
    public static final int BACKEND_CONFIG_CHANGE = 2;

    // Header flags
    public static final int VERSION = 1;
    public static final int VERSION_MASK = 3;
    public static final int FLAG_REPLY = 1 << 2;
    public static final int FLAG_NEED_REPLY = 1 << 3;

    /** Among the virtio features: that protocol features can be negotiated. */
    public static final long F_PROTOCOL_FEATURES = 1L << 30;

    // Protocol features
    public static final long PROTOCOL_MQ = 1;
    public static final long PROTOCOL_REPLY_ACK = 1 << 3;
    public static final long PROTOCOL_BACKEND_REQ = 1 << 5;
    public static final long PROTOCOL_CONFIG = 1 << 9;
    public static final long PROTOCOL_INFLIGHT_SHMFD = 1 << 12;
    public static final long PROTOCOL_RESET_DEVICE = 1 << 13;
    public static final long PROTOCOL_CONFIGURE_MEM_SLOTS = 1 << 15;

    // The payload of SET_VRING_KICK, SET_VRING_CALL and SET_VRING_ERR
    public static final long VRING_INDEX_MASK = 0xff;
    public static final long VRING_NO_FD = 0x100;

    /** The most configuration space that one message carries. */
    public static final int MAX_CONFIG_BYTES = 256;

    private VhostUser() {}
}
