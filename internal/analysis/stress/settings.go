package stress

import (
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Settings are the installation's settings that shape a stress test or a loss distribution.
type Settings struct {
	// Formulas define every feature, and Recorded names those that cohorts hold.
	Formulas map[string]string
	Recorded []string
	// MacroSeries are the bank's own, beside the standard ones.
	MacroSeries []string
	Loss        book.LossSettings
	// Rates has the base currency, and no rates.
	Rates firm.Rates
}
