package bench;

/** The parts of Varsel's model document that a spline logit needs. */
record Model(int version, double intercept, Term[] terms, Grade[] scale) {
  record Grade(String name, double maxPd, double pd) {}

  record Term(String column, String label, double[] clip, double[] knots, double[] coefficients, double missingEffect, double meanEffect) {
    double effect(double value) {
      if (Double.isNaN(value)) {
        return missingEffect;
      }
      double x = clip == null ? value : Math.max(clip[0], Math.min(clip[1], value));
      double effect = coefficients[0] * x;
      for (int j = 0; knots != null && j < knots.length && x > knots[j]; j++) {
        effect += coefficients[j + 1] * (x - knots[j]) * (x - knots[j]);
      }
      return effect;
    }
  }

  Grade grade(double pd) {
    int i = 0;
    while (pd > scale[i].maxPd) {
      i++;
    }
    return scale[i];
  }
}
