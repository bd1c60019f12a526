import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Sends Varsel a loan's balance: java -cp 'kafka/libs/*' SendExposure.java BROKER TOPIC FIRM_ID */
public class SendExposure {
  public static void main(String[] args) throws Exception {
    if (args.length != 3) {
      System.err.println("arguments: BROKER TOPIC FIRM_ID");
      System.exit(1);
    }
    String firmId = args[2];
    // A real producer would leave the quoting to its JSON library.
    String exposure = """
        {"firm_id": "%s", "loan_id": "L-1", "date": "%s", "exposure": 600000, "undrawn": 400000}"""
        .formatted(firmId, LocalDate.now(ZoneOffset.UTC));

    Map<String, Object> settings = Map.of("bootstrap.servers", args[0]);
    try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
      producer.send(new ProducerRecord<>(args[1], firmId, exposure)).get(); // get throws unless it was stored
    }
  }
}
