package bench;

import org.apache.kafka.common.serialization.Serde;

/** A statement or a remark on the repartition topic. It is binary there, so JSON is parsed only once. */
record Event(String id, Firm.Statement statement, Firm.Remark remark) {
  static final Serde<Event> SERDE = Bytes.serde(Event::write, Event::read);

  private void write(Bytes out) {
    out.putText(id);
    out.putInteger(statement != null ? 0 : 1);
    if (statement != null) {
      statement.write(out);
    } else {
      remark.write(out);
    }
  }

  private static Event read(Bytes in) {
    String id = in.text();
    return in.integer() == 0 ? new Event(id, Firm.Statement.read(in), null) : new Event(id, null, Firm.Remark.read(in));
  }
}
