package portfolio

import (
	"context"
	"math"
)

func (l *lattice) contributions(ctx context.Context, level float64) ([]Contribution, error) {
	parts := make([]Contribution, len(l.book.borrowers))
	q, overshoot := float64(l.quantile(level)), l.overshoot(level)
	variance := 0.0
	for _, f := range l.book.factors {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cumulative, systematic := l.givenADefaultIn(f), l.book.meanOf(f)/f.shape
		for _, m := range f.members {
			steps, above := l.steps(m)
			expected := l.book.expectedLoss(m)
			// The borrower's default puts the book in its tail if the other losses make up the rest.
			beyond := func(rest float64) float64 {
				return 1 - (1-overshoot)*at(cumulative, rest) - overshoot*at(cumulative, rest-1)
			}
			inTail := (1-above)*beyond(q-steps) + above*beyond(q-steps-1)
			parts[m.borrower].ExpectedShortfall += expected * max(inTail, 0) / (1 - level)

			covariance := expected * ((steps+above)*l.step + systematic)
			parts[m.borrower].VaR += covariance
			variance += covariance
		}
	}
	for i, b := range l.book.borrowers {
		expected := b.PD * b.Loss
		if b.uncertain() {
			parts[i].ExpectedLoss, parts[i].VaR = expected, expected+(q*l.step-l.book.mean)*parts[i].VaR/variance
		} else {
			parts[i] = Contribution{expected, expected, expected}
		}
	}
	return parts, nil
}

// givenADefaultIn returns the distribution function of the other losses when one of a factor's members
// defaults. That is news of a bad year, and raises the factor's shape by one.
func (l *lattice) givenADefaultIn(f factor) []float64 {
	if math.IsInf(f.shape, 1) {
		return l.cumulative
	}
	spectrum := l.transform(f)
	for i, sum := range spectrum {
		spectrum[i] = l.spectrum[i] / complex(1+real(sum)/f.shape, imag(sum)/f.shape)
	}
	return l.invert(spectrum)
}
