package dev.blkmimic.server.status;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.blkmimic.backend.job.JobStatus;

/** Turns status records into JSON and back. */
public final class StatusJson {
    /** It skips keys that it does not know, so that a command can ask a later daemon. */
    public static final ObjectMapper MAPPER = JsonMapper.builder()
            .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .enable(SerializationFeature.WRITE_ENUMS_USING_TO_STRING)
            .enable(DeserializationFeature.READ_ENUMS_USING_TO_STRING)
            .withConfigOverride(
                    JobStatus.class,
                    job -> job.setInclude(
                            JsonInclude.Value.construct(JsonInclude.Include.NON_NULL, JsonInclude.Include.ALWAYS)))
            .addMixIn(JobStatus.Range.class, RangeKeys.class)
            .build();

    /** Scripts may compare the text, so the keys keep their released order. */
    @JsonPropertyOrder({"length", "offset"})
    private interface RangeKeys {}

    private StatusJson() {}

    /** On one line. */
    public static String compact(Object status) {
        return MAPPER.valueToTree(status).toString();
    }

    public static String pretty(Object status) {
        return MAPPER.valueToTree(status).toPrettyString();
    }
}
