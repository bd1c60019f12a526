package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// The kinds of statement item.
const (
	balanceItem = "balance"
	flowItem    = "flow"
)

// Input describes what a bank sends beyond the standard fields.
type Input struct {
	// Items maps further statement items to "balance" or "flow".
	Items        map[string]string `yaml:"items"`
	MacroSeries  []string          `yaml:"macro_series"`
	RemarkCodes  map[string]string `yaml:"remark_codes"`
	IgnoreFields []string          `yaml:"ignore_fields"`
	// StatementLagDays is how long after its period a replayed statement with no known_on is known.
	StatementLagDays int `yaml:"statement_lag_days"`
}

// Decoder returns the decoder for this bank's records.
func (in Input) Decoder() event.Decoder {
	return event.Decoder{Items: slices.Sorted(maps.Keys(in.Items)), RemarkCodes: in.RemarkCodes, Ignore: in.IgnoreFields}
}

func (in Input) validate() error {
	if in.StatementLagDays < 0 || in.StatementLagDays > 730 {
		return errors.New("statement_lag_days must be from 0 to 730")
	}
	for _, name := range slices.Sorted(maps.Keys(in.Items)) {
		if kind := in.Items[name]; kind != balanceItem && kind != flowItem {
			return fmt.Errorf("items.%s: %q is neither balance nor flow", name, kind)
		}
	}
	kinds := []string{event.RemarkPayment, event.RemarkTax, event.RemarkLateFiling}
	for _, code := range slices.Sorted(maps.Keys(in.RemarkCodes)) {
		// Records are normalised more than once on their way in, so a standard name must keep its meaning.
		if kind := in.RemarkCodes[code]; !slices.Contains(kinds, kind) {
			return fmt.Errorf("remark_codes.%s: %q is not payment, tax or late_filing", code, kind)
		} else if slices.Contains(kinds, code) && code != kind {
			return fmt.Errorf("remark_codes.%s: a standard kind can't be mapped to another", code)
		}
	}
	return nil
}
