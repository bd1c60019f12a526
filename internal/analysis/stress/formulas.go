package stress

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// formulas define features, as in pkg/firm.
type formulas map[string]string

// quarterly are the features of the quarter at risk itself, by the suffix that they give a series. Unlike
// the catalogue's, they aren't known when the quarter starts, so only a scenario or hindsight can supply them.
var quarterly = map[string]func(start, end float64) float64{
	"_level":  func(_, end float64) float64 { return end },
	"_step":   func(start, end float64) float64 { return end - start },
	"_growth": func(start, end float64) float64 { return 100 * (end/start - 1) },
}

// formulasOf is the catalogue with the Riksbank's features added.
func formulasOf(settings Settings) formulas {
	f := formulas{
		// A hair below 0.8, since 800.8 / 1001 is too.
		"high_debt":      "1 - positive(0.799999999999 - liabilities_to_assets)",
		"young":          "(1 - positive(1 - age_years)) * positive(10 - age_years)",
		"second_quarter": "quarter(2)", "fourth_quarter": "quarter(4)",
	}
	for _, series := range append(standardSeries(), settings.MacroSeries...) {
		for suffix := range quarterly {
			f[series+suffix] = "macro(" + series + suffix + ")"
		}
	}
	maps.Copy(f, settings.Formulas)
	return f
}

// quarterlyOf splits a name such as unemployment_step, or returns no function.
func quarterlyOf(name string) (series string, of func(start, end float64) float64) {
	for suffix, function := range quarterly {
		if series, found := strings.CutSuffix(name, suffix); found {
			return series, function
		}
	}
	return name, nil
}

var (
	macroCall   = regexp.MustCompile(`\bmacro\s*\(\s*(\w+)\s*\)`)
	quarterCall = regexp.MustCompile(`\bquarter\s*\(\s*(\d)\s*\)`)
	eventCall   = regexp.MustCompile(`\b(remarks|overdue)\s*\(`)
	ageCall     = regexp.MustCompile(`\bage\s*\(`)
	nameOrCall  = regexp.MustCompile(`\b[A-Za-z_]\w*(\s*\()?`)
	lagSuffix   = regexp.MustCompile(`(_lag\d|_change)+$`)
)

// reading is what a feature rests on, however indirectly.
type reading struct {
	known bool
	// names are the features and items, its own name too.
	names, series []string
	// events are remarks and overdue accounts, which no statement tells of.
	accounts, events, age, seasons bool
}

func (r reading) ofFirm() bool { return r.accounts || r.events || r.age }

// moves reports whether a scenario changes the feature from quarter to quarter.
func (r reading) moves() bool { return len(r.series) > 0 || r.seasons }

func (f formulas) read(name string) reading {
	compiled, err := firm.Compile(f, []string{name})
	if err != nil {
		return reading{}
	}
	text := name + " + " + strings.Join(slices.Sorted(maps.Values(compiled.Formulas())), " + ")
	r := reading{
		known: true, events: eventCall.MatchString(text), age: ageCall.MatchString(text),
		seasons: quarterCall.MatchString(text),
	}
	for _, call := range macroCall.FindAllStringSubmatch(text, -1) {
		r.series = append(r.series, call[1])
	}
	r.accounts = strings.Contains(text, "reported")
	for _, word := range nameOrCall.FindAllString(macroCall.ReplaceAllString(text, "0"), -1) {
		if base := lagSuffix.ReplaceAllString(word, ""); isItem(base) || f[base] != "" || f[word] != "" {
			r.names, r.accounts = append(r.names, word), r.accounts || isItem(base)
		}
	}
	return r
}

func isItem(name string) bool {
	sameName := func(field event.Field) bool { return field.Name == name }
	return slices.ContainsFunc(event.Fields(event.KindStatement), sameName)
}

// given takes some features as they stand in a table's rows.
func (f formulas) given(columns map[string][]float64) formulas {
	f = maps.Clone(f)
	for name := range columns {
		if !isItem(name) && nameOrCall.FindString(name) == name {
			f[name] = "unconverted(reported(" + name + "))"
		}
	}
	return f
}

const seasonPrefix = "season_"

// withSeasonsAsSeries lets the seasons pass while a static book's day stands still.
func (f formulas) withSeasonsAsSeries() formulas {
	f = maps.Clone(f)
	for name, formula := range f {
		f[name] = quarterCall.ReplaceAllString(formula, "macro("+seasonPrefix+"$1)")
	}
	return f
}
