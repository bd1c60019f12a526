package bench;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.apache.kafka.common.serialization.Serde;

/** A firm's state. Dates are days since 1970. */
final class Firm {
  static final Serde<Firm> SERDE = Bytes.serde(Firm::write, Firm::read);
  private static final int DAYS_KEPT = 4 * 365 + 182;
  private static final Comparator<Statement> ORDER = Comparator.comparingInt(Statement::periodEnd).thenComparingInt(Statement::revision);

  /** The items stay packed, as only the newest statement's are read. */
  record Statement(int periodEnd, int revision, byte[] items) {
    void write(Bytes out) {
      out.putInteger(periodEnd);
      out.putInteger(revision);
      out.putField(items);
    }

    static Statement read(Bytes in) {
      return new Statement(in.integer(), in.integer(), in.field());
    }
  }

  record Remark(String id, int date, String kind, double amount) {
    void write(Bytes out) {
      out.putText(id);
      out.putInteger(date);
      out.putText(kind);
      out.putAmount(amount);
    }

    static Remark read(Bytes in) {
      return new Remark(in.text(), in.integer(), in.text(), in.amount());
    }
  }

  int scores, alerts;
  private final List<Statement> statements = new ArrayList<>();
  private final List<Remark> remarks = new ArrayList<>();

  /** Returns the statement that counts, or null. */
  Statement newest() {
    return statements.isEmpty() ? null : statements.get(statements.size() - 1);
  }

  boolean hasPaymentRemarkAfter(int day) {
    for (Remark remark : remarks) {
      if (remark.date > day && remark.kind.equals("payment")) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether it was news. */
  boolean add(Statement statement) {
    int place = Collections.binarySearch(statements, statement, ORDER);
    if (place >= 0) {
      return !Arrays.equals(statements.set(place, statement).items, statement.items);
    }
    statements.add(-place - 1, statement);
    int oldest = newest().periodEnd - DAYS_KEPT;
    statements.removeIf(kept -> kept.periodEnd < oldest);
    return statement.periodEnd >= oldest;
  }

  /** Returns whether it was news. */
  boolean add(Remark remark) {
    for (int i = 0; i < remarks.size(); i++) {
      if (remarks.get(i).id.equals(remark.id)) {
        return !remarks.set(i, remark).equals(remark);
      }
    }
    return remarks.add(remark);
  }

  private void write(Bytes out) {
    out.putInteger(scores);
    out.putInteger(alerts);
    out.putInteger(statements.size());
    statements.forEach(statement -> statement.write(out));
    out.putInteger(remarks.size());
    remarks.forEach(remark -> remark.write(out));
  }

  private static Firm read(Bytes in) {
    Firm firm = new Firm();
    firm.scores = in.integer();
    firm.alerts = in.integer();
    for (int left = in.integer(); left > 0; left--) {
      firm.statements.add(Statement.read(in));
    }
    for (int left = in.integer(); left > 0; left--) {
      firm.remarks.add(Remark.read(in));
    }
    return firm;
  }
}
