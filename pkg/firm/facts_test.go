package firm_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // -rapid.seed on the command line still wins
	os.Exit(m.Run())
}

var missing = math.NaN()

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func day(text string) event.Date { return must(event.ParseDate(text)) }

// fact builds an event from JSON members, each of which starts with a comma.
func fact(kind event.Kind, members string, args ...any) event.Event {
	if !kind.IsShared() {
		members = `,"firm_id":"7"` + members
	}
	return must(event.Parse(fmt.Appendf(nil, `{"type":"`+string(kind)+`"`+members+`}`, args...)))
}

func statement(periodEnd, knownOn string, assets float64, more string) event.Event {
	return fact(event.KindStatement, `,"period_end":%q,"known_on":%q,"total_assets":%g%s`, periodEnd, knownOn, assets,
		more)
}

func remark(date, kind, more string) event.Event {
	return fact(event.KindRemark, `,"date":%q,"remark":%q%s`, date, kind, more)
}

func outcome(date, kind string) event.Event {
	return fact(event.KindOutcome, `,"date":%q,"outcome":%q`, date, kind)
}

func macro(date, more string) event.Event { return fact(event.KindMacro, `,"date":%q%s`, date, more) }

// catalogue returns the standard formulas and names, with one macro series.
func catalogue() (formulas map[string]string, names []string) {
	formulas = map[string]string{}
	definitions := append(firm.Ratios(), firm.Indicators(12, 9)...)
	for _, d := range append(definitions, firm.Definition{Name: "rate", Formula: "macro(short_rate)"}) {
		formulas[d.Name], names = d.Formula, append(names, d.Name)
	}
	return formulas, names
}

// world is one firm in its economy.
type world struct {
	state   firm.State
	economy firm.Economy
}

// knowing holds the facts in advance, so nothing is forgotten and any day can be asked about.
func knowing(facts ...event.Event) *world {
	w := &world{}
	for _, e := range facts {
		w.add(e, day("1900-01-01"))
	}
	return w
}

func (w *world) add(e event.Event, today event.Date) firm.Change {
	if e.Kind.IsShared() {
		return w.economy.Add(e, today)
	}
	return w.state.Add(e, today)
}

func (w *world) bytes() []byte {
	return append(must(w.state.MarshalBinary()), must(w.economy.MarshalBinary())...)
}

func compile(formula string) (*firm.Features, error) {
	formulas, _ := catalogue()
	formulas["tested"] = formula
	return firm.Compile(formulas, []string{"tested"})
}

// expect checks formulas on a day. A number is the value wanted, and a text the reason for having none.
func (w *world) expect(t *testing.T, on string, wanted map[string]any) {
	t.Helper()
	for formula, want := range wanted {
		features := must(compile(formula))
		got, why := features.Values(nil, &w.state, &w.economy, day(on))[0], features.WhyMissing(0, &w.state, &w.economy,
			day(on))
		value, reason := missing, ""
		switch want := want.(type) {
		case int:
			value = float64(want)
		case float64:
			value = want
		case string:
			reason = want
		}
		if why != reason || math.IsNaN(got) != math.IsNaN(value) || math.Abs(got-value) > 1e-12 {
			t.Errorf("%s on %s = %v %q, want %v", formula, on, got, why, want)
		}
	}
}

type values = map[string]any
