package stress

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

const leverage, highDebt, firmSize = "liabilities_to_assets", "high_debt", "log_assets"

// withAssetFall takes a share off every firm's assets, and the same amount off its equity. Its debts stay, so
// its leverage rises. Its size stays too, since lower prices don't make it a smaller firm. Given are a file's columns.
func (f formulas) withAssetFall(fall float64, given map[string][]float64) formulas {
	fallen := f.given(given)
	fallen["total_assets"] = fmt.Sprintf("reported(total_assets) * %f", 1-fall)
	fallen["equity"] = fmt.Sprintf(
		"first(reported(equity), reported(total_assets) - reported(total_liabilities)) - reported(total_assets) * %f",
		fall)
	if given[firmSize] == nil {
		fallen[firmSize] = strings.ReplaceAll(f[firmSize], "total_assets", "reported(total_assets)")
	}
	if given[leverage] != nil {
		fallen[leverage] += fmt.Sprintf(" / %f", 1-fall)
	}
	if f.raisesGivenFlag(given) {
		before := strings.ReplaceAll(f[highDebt], leverage, fmt.Sprintf("(%s * %f)", leverage, 1-fall))
		fallen[highDebt] = fmt.Sprintf("max(unconverted(reported(%s)), first((%s) - (%s), 0))",
			highDebt, f[highDebt], before)
	}
	return fallen
}

// raisesGivenFlag reports whether a file has both a high_debt column and the means to tell which firms
// a fall takes over the line.
func (f formulas) raisesGivenFlag(given map[string][]float64) bool {
	items := given["total_assets"] != nil && (given["total_liabilities"] != nil || given["equity"] != nil)
	return given[highDebt] != nil && strings.Contains(f[highDebt], leverage) && (items || given[leverage] != nil)
}

func (r reading) restsOnAssets() bool {
	return slices.ContainsFunc(r.names, func(name string) bool {
		name = lagSuffix.ReplaceAllString(name, "")
		return name == "total_assets" || name == "equity" || name == leverage
	})
}

// fallReach reports whether a fall in assets can move any input, and lists the given columns that
// should move and can't.
func (m *Model) fallReach(given map[string][]float64) (reacts bool, stuck []string) {
	fallen := m.formulas.withAssetFall(0, given)
	restsOnAssets := func(name string) bool { return name != firmSize && fallen.read(name).restsOnAssets() }
	reacts = slices.ContainsFunc(m.columns.Names(), restsOnAssets)
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if name != firmSize && m.formulas.read(name).restsOnAssets() && !fallen.read(name).restsOnAssets() {
			stuck = append(stuck, name)
		}
	}
	return reacts, stuck
}

// explainFalls blanks the sensitivities that the model can't give, and warns of those that may mislead.
func (r *Report) explainFalls(m *Model, b *Book) {
	reacts, stuck := m.fallReach(b.givenColumns())
	reason := "no term of the model is computed from assets or equity, apart from size, which a fall leaves alone"
	if len(stuck) > 0 {
		reason = fmt.Sprintf(
			"a fall in assets can't change %s, which the file gives ready-made; give the statement items instead",
			strings.Join(stuck, ", "))
	}
	warn := func(warning string) {
		if !slices.Contains(r.Warnings, warning) {
			r.Warnings = append(r.Warnings, warning)
		}
	}
	for i := range r.Sensitivities {
		switch s := &r.Sensitivities[i]; {
		case s.AssetFall == 0:
		case !reacts:
			s.ExpectedLoss, s.Reason = nil, reason
		default:
			if len(stuck) > 0 {
				warn(reason)
			}
			if *s.ExpectedLoss < r.ExpectedLoss*(1-1e-9) {
				warn("a fall in assets lowers the loss, so it is no stress under this model: " +
					"higher leverage lowers its PDs, or ratios such as earnings to assets improve")
			}
		}
	}
}

// givenColumns are the numbers of a portfolio file, unless its firms' facts come from elsewhere.
func (b *Book) givenColumns() map[string][]float64 {
	if b.source != nil {
		return nil
	}
	return b.columns.Numbers
}
