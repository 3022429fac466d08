package dev.blkmimic.backend.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import dev.blkmimic.spi.device.Device;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each case is a shell command that makes the file {@code out} from the raw disk {@code raw}. */
class ImageFormatsTest {
    private static final long GROWN_BYTES = 64 << 20;

    @AutoClose
    private final Scratch scratch = new Scratch();

    @AutoClose
    private final EventLoop loop = new EventLoop(new RealClock());

    ImageFormatsTest() throws IOException {}

    @ParameterizedTest
    @CsvSource(delimiterString = "=>", quoteCharacter = '"', textBlock = """
            zstd -q raw -o out => zstd -d
            pzstd -q raw -o out => zstd -d
            gzip -c raw >out => gzip -d
            gzip -9n <raw >out => gzip -d
            xz -0c raw >out => xz -d)
            xz -c --format=lzma raw >out => --format=lzma
            xz -0c --format=lzma raw >out => --format=lzma
            bzip2 -c raw >out => bzip2 -d
            lz4 -q raw out => lz4 -d
            lz4 -ql raw out => lz4 -d
            lzop raw -o out => lzop -d
            lzip -c raw >out => lzip -d
            compress -cf raw >out => uncompress
            zip -q out.zip raw && mv out.zip out => unzip
            7zz a out.7z raw && mv out.7z out => 7z x
            tar -cf out raw => tar -x
            tar -Scf out --format=pax raw => tar -x
            tar -cf out --format=v7 raw => tar -x
            echo '<?xml ?>' >vm.ovf && tar -cf out --format=ustar vm.ovf raw => OVA
            echo raw | cpio -o >out => cpio -i
            echo raw | cpio -o -H newc >out => cpio -i
            echo raw | cpio -o -H odc >out => cpio -i
            qemu-img convert -f raw -O qcow raw out => convert -f qcow -O
            qemu-img convert -f raw -O qcow2 raw out => convert -f qcow2 -O
            qemu-img convert -f raw -O qed raw out => convert -f qed
            qemu-img convert -f raw -O vdi raw out => convert -f vdi
            qemu-img convert -f raw -O parallels raw out => convert -f parallels
            qemu-img convert -f raw -O vmdk -o subformat=streamOptimized raw out => convert -f vmdk
            create_compressed_fs raw out => convert -f cloop
            img2simg raw out => simg2img
            mv raw d.raw && ewfacquire -q -u -t out d.raw && mv out.E01 out => ewfexport
            mkdir in && mv raw in && wimcapture in out => wimlib-imagex
            git-lfs pointer --file raw >out => git lfs pull
            """)
    void whatARealToolPackedIsRefusedUnchangedWithItsCure(String command, String cure) throws IOException {
        assertRefusedUnchanged(make(command), cure);
    }

    /** Debian has no free tool that makes these, so the bytes are those of each format's specification. */
    @ParameterizedTest
    @CsvSource(delimiterString = "=>", quoteCharacter = '"', textBlock = """
            (printf 'Rar!\\x1a\\x07\\x00'; cat raw) >out => unrar
            (printf 'Rar!\\x1a\\x07\\x01\\x00'; cat raw) >out => unrar
            (printf 'VMA\\0\\0\\0\\0\\1'; cat raw) >out => vma extract
            (printf 'Bochs Virtual HD Image\\0'; cat raw) >out => convert -f bochs
            printf 'koly\\0\\0\\0\\4\\0\\0\\2\\0' >end; truncate -s 512 end; bzip2 <raw | cat - end >out => convert -f dmg
            printf '\\n<!DOCTYPE html>\\n<title>404</title>' >out => download
            printf '<html>\\r\\n<head><title>403 Forbidden' >out => download
            printf '<?xml version=1.0?><Error>AccessDenied</Error>' >out => fetch the image again
            """)
    void otherFormatsAndFailedDownloadsAreRefusedUnchanged(String command, String cure) throws IOException {
        assertRefusedUnchanged(make(command), cure);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "cp raw out",
                "truncate -s 4M out",
                "truncate -s 4M out && /sbin/mkfs.ext4 -q out",
                "gzip raw && genisoimage -quiet -o out raw.gz",
                "truncate -s 20M out && echo key | /sbin/cryptsetup -q luksFormat --pbkdf pbkdf2 --pbkdf-force-iterations 1000 out",
                // Encrypted disks without a header, which happen to start with a short magic number.
                "printf '\\x1f\\x8b\\x08\\xa7' | dd of=raw conv=notrunc && mv raw out",
                "printf '\\x1f\\x9d\\x90' | dd of=raw conv=notrunc && mv raw out",
                "printf 'BZh9' | dd of=raw conv=notrunc && mv raw out",
                "printf '\\xc7\\x71' | dd of=raw conv=notrunc && mv raw out",
                "printf '\\x5d\\0\\0' >out && truncate -s 1M out"
            })
    void aRawDiskIsServedWhateverItHolds(String command) throws IOException {
        try (Device device = open(make(command))) {
            assertThat(device.info().sizeBytes()).isEqualTo(GROWN_BYTES);
        }
    }

    private void assertRefusedUnchanged(Path file, String cure) throws IOException {
        byte[] before = Files.readAllBytes(file);

        assertThatThrownBy(() -> open(file)).hasMessageContainingAll(file.toString(), cure, "--format raw");
        assertThat(file).hasBinaryContent(before);
    }

    private Path make(String command) {
        scratch.randomFile("raw", 128 << 10);
        Tool.of("bash", "-ec", command).in(scratch.folder()).succeed();
        return scratch.resolve("out");
    }

    private Device open(Path file) throws IOException {
        return FileDevice.open(file, new FileOptions(false, false, false, false, GROWN_BYTES), loop);
    }
}
