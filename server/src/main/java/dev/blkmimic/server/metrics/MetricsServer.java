package dev.blkmimic.server.metrics;

import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.server.status.ServerStatus;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves {@link Metrics} over HTTP, on threads of its own. Nothing is counted for it: each scrape takes a status. */
public final class MetricsServer {
    private static final Logger LOG = LoggerFactory.getLogger(MetricsServer.class);

    /** Takes a status with its histograms. */
    public interface Source {
        ServerStatus status() throws IOException;
    }

    private MetricsServer() {}

    public static Closeable start(Endpoint.Tcp endpoint, Source source) throws IOException {
        // The JDK's server has no limits unless these are set, and reads them once.
        Map.of(
                        "sun.net.httpserver.maxReqTime",
                        "10",
                        "sun.net.httpserver.maxRspTime",
                        "40",
                        "jdk.httpserver.maxConnections",
                        "64")
                .forEach(System.getProperties()::putIfAbsent);
        PrometheusRegistry registry = new PrometheusRegistry();
        MultiCollector collector = () -> {
            try {
                return Metrics.of(source.status());
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        };
        registry.register(collector);
        HTTPServer server;
        try {
            server = HTTPServer.builder()
                    .inetAddress(InetAddress.getByName(endpoint.host()))
                    .port(endpoint.port())
                    .registry(registry)
                    .buildAndStart();
        } catch (IOException e) {
            throw new IOException(
                    "cannot serve metrics on " + endpoint + " (" + e.getMessage() + "); choose another address", e);
        }
        LOG.info("metrics are at http://{}/metrics", new Endpoint.Tcp(endpoint.host(), server.getPort()));
        return server;
    }
}
