package bench;

import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.apache.kafka.streams.processor.api.ContextualFixedKeyProcessor;
import org.apache.kafka.streams.processor.api.FixedKeyProcessorContext;
import org.apache.kafka.streams.processor.api.FixedKeyRecord;
import org.apache.kafka.streams.state.KeyValueStore;

/** Merges each event into its firm's state, and forwards a score and any alert. */
final class Scorer extends ContextualFixedKeyProcessor<String, Event, Object> {
  static final String STORE = "firms";
  private static final int REASONS = 3;

  record Trigger(String kind, String eventId) {}

  record Reason(String feature, String label, Double value, double effect) {}

  record Score(
      String id, String firmId, int sequence, String date, String status, double pd, String grade, double gradePd,
      int modelVersion, String periodEnd, Trigger trigger, Reason[] reasons) {}

  record Alert(String id, String firmId, int sequence, String date, String kind, String severity, String message, Trigger trigger) {}

  private final Model model;
  private final List<ToDoubleFunction<Features>> inputs;
  private final String today;
  private final int yearAgo;
  private KeyValueStore<String, Firm> firms;

  Scorer(Model model, LocalDate today) {
    this.model = model;
    this.inputs = Arrays.stream(model.terms()).map(term -> Features.named(term.column())).toList();
    this.today = today.toString();
    this.yearAgo = (int) today.minusYears(1).toEpochDay();
  }

  @Override
  public void init(FixedKeyProcessorContext<String, Object> context) {
    super.init(context);
    firms = context.getStateStore(STORE);
  }

  @Override
  public void process(FixedKeyRecord<String, Event> record) {
    String id = record.key();
    Firm.Remark remark = record.value().remark();
    Firm stored = firms.get(id);
    Firm firm = stored != null ? stored : new Firm();
    if (!(remark != null ? firm.add(remark) : firm.add(record.value().statement()))) {
      return;
    }
    Trigger trigger = new Trigger(remark != null ? "remark" : "statement", record.value().id());
    if (firm.newest() != null) {
      context().forward(record.withValue(score(id, firm, trigger)));
    }
    if (remark != null && remark.date() > yearAgo) {
      int sequence = ++firm.alerts;
      String message = "New " + remark.kind() + " remark of " + LocalDate.ofEpochDay(remark.date());
      context().forward(record.withValue(new Alert(id + "/" + sequence, id, sequence, today, "remark", "warning", message, trigger)));
    }
    firms.put(id, firm);
  }

  private Score score(String id, Firm firm, Trigger trigger) {
    Features features = Features.of(firm.newest(), firm.hasPaymentRemarkAfter(yearAgo));
    Reason[] reasons = new Reason[inputs.size()];
    double index = model.intercept();
    for (int i = 0; i < reasons.length; i++) {
      Model.Term term = model.terms()[i];
      double value = inputs.get(i).applyAsDouble(features);
      double effect = term.effect(value);
      index += effect;
      reasons[i] = new Reason(term.column(), term.label(), Double.isFinite(value) ? value : null, effect - term.meanEffect());
    }
    Arrays.sort(reasons, (a, b) -> Double.compare(Math.abs(b.effect), Math.abs(a.effect)));
    double pd = 1 / (1 + Math.exp(-index));
    Model.Grade grade = model.grade(pd);
    int sequence = ++firm.scores;
    return new Score(id + "/" + sequence, id, sequence, today, "live", pd, grade.name(), grade.pd(), model.version(),
        LocalDate.ofEpochDay(firm.newest().periodEnd()).toString(), trigger, Arrays.copyOf(reasons, REASONS));
  }
}
