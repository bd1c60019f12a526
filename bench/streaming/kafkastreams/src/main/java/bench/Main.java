package bench;

import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.ObjectWriter;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.LocalDate;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.state.Stores;

/**
 * The stream job in Kafka Streams: re-key by firm, merge into durable state, score, and alert on a new remark.
 *
 * <p>Arguments: brokers, topic prefix, application id, state folder, model document, business date.
 */
public final class Main {
  private static final ObjectMapper JSON = JsonMapper.builder()
      .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
      .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
      .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
      .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
      .build();

  public static void main(String[] args) throws IOException {
    Model model = JSON.readValue(new File(args[4]), Model.class);
    Properties settings = settings(Boolean.getBoolean("lowLatency"));
    settings.put("bootstrap.servers", args[0]);
    settings.put("application.id", args[2]);
    settings.put("state.dir", args[3]);
    KafkaStreams streams = new KafkaStreams(topology(args[1], model, LocalDate.parse(args[5])), settings);
    streams.setUncaughtExceptionHandler(error -> {
      error.printStackTrace();
      Runtime.getRuntime().halt(1);
      return null;
    });
    streams.start();
  }

  private static Properties settings(boolean lowLatency) {
    Properties settings = new Properties();
    settings.put("processing.guarantee", "at_least_once");
    settings.put("num.stream.threads", System.getProperty("threads"));
    settings.put("topology.optimization", "all");
    // The cache only holds back writes to RocksDB and the changelog. Scores and alerts are forwarded at once.
    settings.put("statestore.cache.max.bytes", lowLatency ? 0 : 32 << 20);
    // Facts merge in any order, so a task need not wait for its other topic.
    settings.put("max.task.idle.ms", -1);
    // So that the first thread soon hears of the second.
    settings.put("consumer.heartbeat.interval.ms", 300);
    settings.put("producer.acks", "all");
    settings.put("producer.linger.ms", System.getProperty("linger"));
    if (lowLatency) {
      settings.put("producer.compression.type", "none");
      settings.put("consumer.fetch.min.bytes", 1);
      settings.put("consumer.fetch.max.wait.ms", 10);
    } else {
      settings.put("producer.batch.size", 256 << 10);
      settings.put("producer.buffer.memory", 64 << 20);
      settings.put("producer.compression.type", "lz4");
      settings.put("consumer.fetch.min.bytes", 100_000);
      settings.put("consumer.fetch.max.wait.ms", 100);
      settings.put("consumer.max.poll.records", 5000);
      settings.put("buffered.records.per.partition", 10_000);
    }
    return settings;
  }

  private static Topology topology(String prefix, Model model, LocalDate today) {
    StreamsBuilder builder = new StreamsBuilder();
    builder.addStateStore(
        Stores.keyValueStoreBuilder(Stores.persistentKeyValueStore(Scorer.STORE), Serdes.String(), Firm.SERDE).withCachingEnabled());
    var statements = builder.stream(prefix + ".statements", Consumed.with(Serdes.ByteArray(), json(Input.Statement.class)))
        .map((key, statement) -> statement.keyed());
    var remarks = builder.stream(prefix + ".remarks", Consumed.with(Serdes.ByteArray(), json(Input.Remark.class)))
        .map((key, remark) -> remark.keyed());
    String scores = prefix + ".scores";
    String alerts = prefix + ".alerts";
    statements.merge(remarks)
        .repartition(Repartitioned.with(Serdes.String(), Event.SERDE).withName("events"))
        .processValues(() -> new Scorer(model, today), Scorer.STORE)
        .to((key, value, context) -> value instanceof Scorer.Score ? scores : alerts, Produced.with(Serdes.String(), json(Object.class)));
    return builder.build();
  }

  private static <T> Serde<T> json(Class<T> type) {
    ObjectReader reader = JSON.readerFor(type);
    ObjectWriter writer = JSON.writer();
    return Serdes.serdeFrom(
        (topic, value) -> {
          try {
            return writer.writeValueAsBytes(value);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        },
        (topic, bytes) -> {
          try {
            return reader.<T>readValue(bytes);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }
}
