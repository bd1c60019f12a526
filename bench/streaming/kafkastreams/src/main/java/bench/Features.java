package bench;

import java.util.function.ToDoubleFunction;

/** What the model's inputs are computed from. NaN is missing. */
record Features(
    double assets, double cash, double inventory, double liabilities, double revenue, double ebitda, double interest, boolean paymentRemark) {

  static Features of(Firm.Statement statement, boolean paymentRemark) {
    Bytes in = new Bytes(statement.items());
    return new Features(in.amount(), in.amount(), in.amount(), in.amount(), in.amount(), in.amount(), in.amount(), paymentRemark);
  }

  /** The model's clipping is tighter than the catalogue's caps, so those are left out. */
  static ToDoubleFunction<Features> named(String column) {
    return switch (column) {
      case "ebitda_to_assets" -> f -> ratio(f.ebitda, f.assets);
      case "liabilities_to_assets" -> f -> ratio(f.liabilities, f.assets);
      case "inventory_to_sales" -> f -> ratio(f.inventory, f.revenue);
      case "cash_to_liabilities" -> f -> ratio(f.cash, f.liabilities);
      case "interest_to_ebitda" -> f -> f.interest / f.ebitda;
      case "sales_to_assets" -> f -> ratio(f.revenue, f.assets);
      case "payment_remark" -> f -> f.paymentRemark ? 1 : 0;
      case "log_assets" -> f -> f.assets > 0 ? Math.log(f.assets) : Double.NaN;
      default -> throw new IllegalArgumentException("the model has the unknown column " + column);
    };
  }

  private static double ratio(double above, double below) {
    return below < 0 ? Double.NaN : above / below;
  }
}
