import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** With each codec, commits one transaction and aborts another. Arguments: the brokers and the topic. */
public class Bank {
  public static void main(String[] args) {
    for (String codec : new String[] {"none", "gzip", "snappy", "lz4", "zstd"}) {
      Map<String, Object> settings = Map.of("bootstrap.servers", args[0], "transactional.id", args[1], "compression.type", codec);
      try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
        producer.initTransactions();

        producer.beginTransaction();
        producer.send(remark(args[1], "aborted-" + codec));
        producer.flush(); // or it would never reach the broker
        producer.abortTransaction();

        producer.beginTransaction();
        producer.send(remark(args[1], "java-" + codec));
        producer.commitTransaction();
      }
    }
  }

  /** A CloudEvent in binary mode, under the bank's own names. */
  static ProducerRecord<String, String> remark(String topic, String firm) {
    String value = "{\"OrgNr\":\"" + firm + "\",\"date\":\"2024-02-01\",\"remark\":\"B1\",\"amount\":1.1}";
    var record = new ProducerRecord<>(topic, firm, value);
    Map.of("ce_specversion", "1.0", "ce_source", "/bureau", "ce_id", firm, "ce_type", "bureau.remark")
        .forEach((name, text) -> record.headers().add(name, text.getBytes(StandardCharsets.UTF_8)));
    return record;
  }
}
