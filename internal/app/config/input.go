package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/currency"
	"github.com/varsel-risk/varsel/internal/files/mapping"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// The kinds of statement item.
const (
	balanceItem = "balance"
	flowItem    = "flow"
	// countItem is no amount of money, and so is never converted.
	countItem = "count"
)

// Input describes what a bank sends beyond the standard fields.
type Input struct {
	// Items maps further statement items to "balance", "flow" or "count".
	Items        map[string]string `yaml:"items"`
	MacroSeries  []string          `yaml:"macro_series"`
	RemarkCodes  map[string]string `yaml:"remark_codes"`
	OutcomeCodes map[string]string `yaml:"outcome_codes"`
	ScopeCodes   map[string]string `yaml:"scope_codes"`
	IgnoreFields []string          `yaml:"ignore_fields"`
	// StatementLagDays is how long after its period a replayed statement with no known_on is known.
	StatementLagDays int `yaml:"statement_lag_days"`
	// RestatementLagMonths and CorrectionLagDays put off the corrections that have none.
	RestatementLagMonths int `yaml:"restatement_lag_months"`
	CorrectionLagDays    int `yaml:"correction_lag_days"`
	// BaseCurrency is what amounts are converted to, and RateStaleDays the age beyond which a rate is stale.
	BaseCurrency  string `yaml:"base_currency"`
	RateStaleDays int    `yaml:"rate_stale_days"`

	mapping.Settings `yaml:",inline"`
}

var seriesInFormula = regexp.MustCompile(`\bmacro\s*\(\s*(\w+)`)

// Decoder returns the decoder for this bank's records. The settings must be valid.
func (c Config) Decoder() event.Decoder {
	decoder := c.Input.Decoder()
	series := slices.Clone(decoder.Series)
	for _, name := range slices.Sorted(maps.Keys(c.Features.Define)) {
		for _, call := range seriesInFormula.FindAllStringSubmatch(c.Features.Define[name], -1) {
			series = append(series, call[1])
		}
	}
	decoder.Series = distinct(series)
	return decoder
}

// Decoder is Config.Decoder without the macro series that only formulas name.
func (in Input) Decoder() event.Decoder {
	decoder := event.Decoder{
		Items: slices.Sorted(maps.Keys(in.Items)), RemarkCodes: in.RemarkCodes,
		OutcomeCodes: in.OutcomeCodes, ScopeCodes: in.ScopeCodes, Series: in.MacroSeries, Ignore: in.IgnoreFields,
	}
	if len(in.Columns) > 0 || len(in.Units) > 0 {
		decoder.Dialect, _ = in.Compile(decoder.Items, in.MacroSeries)
	}
	return decoder
}

// Base returns the base currency's code in upper case, or nothing.
func (in Input) Base() string { return strings.ToUpper(in.BaseCurrency) }

// Rates returns what exchange rates are to be added to.
func (in Input) Rates() (rates firm.Rates) {
	rates.SetBase(in.Base(), in.RateStaleDays)
	return rates
}

func (in Input) validate() error {
	if _, err := currency.Code(in.BaseCurrency); err != nil {
		return fmt.Errorf("base_currency: %q %w", in.BaseCurrency, err)
	}
	if in.BaseCurrency != "" && slices.Contains(in.IgnoreFields, "currency") {
		return errors.New("ignore_fields has currency, so every amount would be taken to be in base_currency; " +
			"remove one of the two")
	}
	if in.RateStaleDays < 1 || in.RateStaleDays > 36500 {
		return errors.New("rate_stale_days must be from 1 to 36500")
	}
	if in.StatementLagDays < 0 || in.StatementLagDays > 730 {
		return errors.New("statement_lag_days must be from 0 to 730")
	}
	if in.RestatementLagMonths < 0 || in.RestatementLagMonths > 60 {
		return errors.New("restatement_lag_months must be from 0 to 60")
	}
	if in.CorrectionLagDays < 0 || in.CorrectionLagDays > 730 {
		return errors.New("correction_lag_days must be from 0 to 730")
	}
	for _, name := range slices.Sorted(maps.Keys(in.Items)) {
		if kind := in.Items[name]; kind != balanceItem && kind != flowItem && kind != countItem {
			return fmt.Errorf("items.%s: %q is neither balance nor flow nor count", name, kind)
		}
	}
	_, err := in.Compile(slices.Collect(maps.Keys(in.Items)), in.MacroSeries)
	return cmp.Or(err, firstFault(
		section{
			"remark_codes", checkCodes(in.RemarkCodes, event.RemarkPayment, event.RemarkTax, event.RemarkLateFiling),
		},
		section{
			"outcome_codes", checkCodes(in.OutcomeCodes, event.OutcomeDefault, event.OutcomeCure, event.OutcomeExit),
		},
		section{"scope_codes", checkCodes(in.ScopeCodes, event.ScopeSolo, event.ScopeConsolidated)},
	))
}

func checkCodes(codes map[string]string, kinds ...string) error {
	for _, code := range slices.Sorted(maps.Keys(codes)) {
		// Records are normalised more than once on their way in, so a standard name must keep its meaning.
		if kind := codes[code]; !slices.Contains(kinds, kind) {
			last := len(kinds) - 1
			return fmt.Errorf("%s: %q is not %s or %s", code, kind, strings.Join(kinds[:last], ", "), kinds[last])
		} else if slices.Contains(kinds, code) && code != kind {
			return fmt.Errorf("%s: a standard kind can't be mapped to another", code)
		}
	}
	return nil
}
