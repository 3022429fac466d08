package dev.blkmimic.backend.nbd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.spi.option.SettingException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NbdUriTest {
    /** The export names follow the table in the NBD project's description of its URIs. */
    @ParameterizedTest
    @CsvSource({
        "nbd://example.com/disk, example.com:10809, disk",
        "nbd://example.com/, example.com:10809, ''",
        "nbd://example.com, example.com:10809, ''",
        "nbd://example.com:, example.com:10809, ''",
        "nbd://example.com//disk, example.com:10809, /disk",
        "NBD://me@example.com:99/hello%20world, example.com:99, hello world",
        "nbd://[::1]/a+b, [::1]:10809, a+b",
        "nbd://[::1]:7/%C3%A9, [::1]:7, é",
        "nbd:///disk, 127.0.0.1:10809, disk",
        "nbd+unix:///disk?socket=/run/sock, unix:/run/sock, disk",
        "nbd+unix://?socket=/a b%26c, unix:/a b&c, ''"
    })
    void aUriNamesAnEndpointAndAnExportAndReadsBackAsItself(String text, String endpoint, String export) {
        NbdUri uri = NbdUri.parse(text);
        assertThat(uri).isEqualTo(new NbdUri(Endpoint.parse(endpoint), export));
        assertThat(NbdUri.parse(uri.toString())).isEqualTo(uri);
    }

    @ParameterizedTest
    @CsvSource({
        "nbds://example.com, TLS",
        "nbd:unix:/run/sock, nbd+unix:///",
        "nbd+vsock://2, nbd://HOST",
        "nbd://example.com:65536, 65535",
        "nbd://example.com/100%, %25",
        "nbd://example.com/disk#2, %23",
        "nbd://example.com/?tls-type=psk, leave out tls-type",
        "nbd://example.com/?socket=/run/sock, leave out socket",
        "nbd+unix:///disk, ?socket=PATH",
        "nbd+unix:///?socket=, ?socket=PATH",
        "nbd+unix:///?socket=%00/abstract, abstract one"
    })
    void whatCannotBeUsedIsRefusedWithTheCure(String text, String cure) {
        assertThat(NbdUri.isUri(text)).isTrue();
        assertThatThrownBy(() -> NbdUri.parse(text))
                .isInstanceOf(SettingException.class)
                .hasMessageContaining(cure);
    }
}
