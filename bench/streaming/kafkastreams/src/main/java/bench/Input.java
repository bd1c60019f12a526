package bench;

import static java.lang.Double.NaN;

import java.time.LocalDate;
import org.apache.kafka.streams.KeyValue;

/** The input topics' JSON. NaN is an item that isn't reported. */
final class Input {
  static final class Statement {
    public String eventId, firmId, periodEnd;
    public int revision;
    public double totalAssets = NaN, cash = NaN, inventory = NaN, totalLiabilities = NaN, revenue = NaN, ebitda = NaN, interestExpense = NaN;
    public double currentAssets = NaN, receivables = NaN, currentLiabilities = NaN, equity = NaN, ebit = NaN, netIncome = NaN;

    KeyValue<String, Event> keyed() {
      // The model's items come first, in the order that Features reads them.
      double[] items = {
        totalAssets, cash, inventory, totalLiabilities, revenue, ebitda, interestExpense,
        currentAssets, receivables, currentLiabilities, equity, ebit, netIncome,
      };
      Bytes packed = new Bytes();
      for (double item : items) {
        packed.putAmount(item);
      }
      return KeyValue.pair(firmId, new Event(eventId, new Firm.Statement(day(periodEnd), revision, packed.toArray()), null));
    }
  }

  static final class Remark {
    public String eventId, firmId, date, remark, remarkId;
    public double amount = NaN;

    KeyValue<String, Event> keyed() {
      return KeyValue.pair(firmId, new Event(eventId, null, new Firm.Remark(remarkId, day(date), remark, amount)));
    }
  }

  /** LocalDate.parse takes several times as long. */
  private static int day(String iso) {
    return (int) LocalDate.of(Integer.parseInt(iso, 0, 4, 10), Integer.parseInt(iso, 5, 7, 10), Integer.parseInt(iso, 8, 10, 10)).toEpochDay();
  }
}
