package dev.blkmimic.backend.nbd;

/** The numbers of the NBD protocol, under the headings of its specification. Everything on the wire is big-endian. */
public final class Nbd {
    public static final int DEFAULT_PORT = 10809;
    public static final int MAX_STRING_BYTES = 4096;

    // "Handshake"
    public static final long INIT_MAGIC = 0x4e42444d41474943L;
    public static final long OLDSTYLE_MAGIC = 0x00420281861253L;
    public static final long OPTION_MAGIC = 0x49484156454f5054L;
    public static final long OPTION_REPLY_MAGIC = 0x3e889045565a9L;
    public static final int OPTION_HEADER_BYTES = 16;
    public static final int OPTION_REPLY_HEADER_BYTES = 20;
    public static final int PADDING_BYTES = 124;

    // "Handshake flags", "Client flags"
    public static final int FLAG_FIXED_NEWSTYLE = 1;
    public static final int FLAG_NO_ZEROES = 1 << 1;

    // "Transmission flags"
    public static final int FLAG_HAS_FLAGS = 1;
    public static final int FLAG_READ_ONLY = 1 << 1;
    public static final int FLAG_SEND_FLUSH = 1 << 2;
    public static final int FLAG_SEND_FUA = 1 << 3;
    public static final int FLAG_SEND_TRIM = 1 << 5;
    public static final int FLAG_SEND_WRITE_ZEROES = 1 << 6;
    public static final int FLAG_SEND_DF = 1 << 7;
    public static final int FLAG_CAN_MULTI_CONN = 1 << 8;

    // "Option types"
    public static final int OPT_EXPORT_NAME = 1;
    public static final int OPT_ABORT = 2;
    public static final int OPT_LIST = 3;
    public static final int OPT_STARTTLS = 5;
    public static final int OPT_INFO = 6;
    public static final int OPT_GO = 7;
    public static final int OPT_STRUCTURED_REPLY = 8;
    public static final int OPT_LIST_META_CONTEXT = 9;
    public static final int OPT_SET_META_CONTEXT = 10;

    // "Option reply types"; errors have the top bit set
    public static final int REP_ACK = 1;
    public static final int REP_SERVER = 2;
    public static final int REP_INFO = 3;
    public static final int REP_META_CONTEXT = 4;
    public static final int REP_ERR_UNSUP = 0x80000001;
    public static final int REP_ERR_INVALID = 0x80000003;
    public static final int REP_ERR_TLS_REQD = 0x80000005;
    public static final int REP_ERR_UNKNOWN = 0x80000006;
    public static final int REP_ERR_SHUTDOWN = 0x80000007;
    public static final int REP_ERR_TOO_BIG = 0x80000009;
    public static final short INFO_EXPORT = 0;
    public static final short INFO_NAME = 1;
    public static final short INFO_BLOCK_SIZE = 3;

    // "base:allocation metadata context"; its state bits are those of Extents
    public static final String BASE_ALLOCATION = "base:allocation";

    // "Request message", "Simple reply message", "Structured reply chunk message"
    public static final int REQUEST_MAGIC = 0x25609513;
    public static final int REQUEST_BYTES = 28;
    public static final int SIMPLE_REPLY_MAGIC = 0x67446698;
    public static final int SIMPLE_REPLY_BYTES = 16;
    public static final int CHUNK_MAGIC = 0x668e33ef;
    public static final int CHUNK_HEADER_BYTES = 20;

    // "Command flags"
    public static final int CMD_FLAG_FUA = 1;
    public static final int CMD_FLAG_NO_HOLE = 1 << 1;
    public static final int CMD_FLAG_DF = 1 << 2;
    public static final int CMD_FLAG_REQ_ONE = 1 << 3;

    // "Structured reply flags", "Structured reply types"; errors have the top bit set
    public static final short REPLY_FLAG_DONE = 1;
    public static final short REPLY_NONE = 0;
    public static final short REPLY_OFFSET_DATA = 1;
    public static final short REPLY_OFFSET_HOLE = 2;
    public static final short REPLY_BLOCK_STATUS = 5;
    public static final short REPLY_ERROR = (short) 0x8001;

    // "Request types"
    public static final short CMD_READ = 0;
    public static final short CMD_WRITE = 1;
    public static final short CMD_DISC = 2;
    public static final short CMD_FLUSH = 3;
    public static final short CMD_TRIM = 4;
    public static final short CMD_WRITE_ZEROES = 6;
    public static final short CMD_BLOCK_STATUS = 7;

    // "Error values"
    public static final int EPERM = 1;
    public static final int EIO = 5;
    public static final int ENOMEM = 12;
    public static final int EINVAL = 22;
    public static final int ENOSPC = 28;
    public static final int EOVERFLOW = 75;

    public static final int ESHUTDOWN = 108;

    private Nbd() {}
}
