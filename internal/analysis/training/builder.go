package training

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/lineage"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// builder lives through a history, and adds rows at each period's end.
type builder struct {
	Options
	set      *Set
	numeric  []string
	features *firm.Features
	columns  [][]float64
	outcomes map[string]cohort.Outcomes

	economy    firm.Economy
	currencies currencyWatch
	book       lineage.Book
}

type tracked struct {
	id    string
	facts *firm.State
}

func newBuilder(history *replay.History, options Options) (*builder, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	numeric := slices.DeleteFunc(slices.Clone(options.Features), cohort.IsText)
	features, err := firm.Compile(options.Formulas, numeric)
	if err != nil {
		return nil, err
	}
	return &builder{
		Options: options, numeric: numeric, features: features, columns: make([][]float64, len(numeric)),
		outcomes: outcomesOf(history), economy: firm.Economy{Rates: options.Rates},
		set: &Set{
			Features: slices.Clone(options.Features), HorizonMonths: options.HorizonMonths,
			Table:           model.Table{Numbers: map[string][]float64{}, Texts: map[string][]string{}},
			OutcomesThrough: cmp.Or(options.OutcomesThrough, lastCovered(history)),
		},
	}, nil
}

// lastCovered is the last quarter's end up to which a replay would take the outcomes as evidence.
func lastCovered(history *replay.History) event.Date {
	if history.LastOutcome == 0 {
		return 0
	}
	day := history.LastOutcome.PeriodEnd(3)
	for !history.Covers(day, 3) {
		day = day.AddMonths(-3)
	}
	return day
}

func (b *builder) learn(e event.Event, today event.Date) {
	switch e.Kind {
	case event.KindExposure:
	case event.KindMacro, event.KindFX:
		b.economy.Add(e, today)
	default:
		b.book.Add(e, today)
		b.currencies.hear(e)
	}
}

func (b *builder) addRows(day event.Date) {
	end, leftOut := day.AddMonths(b.HorizonMonths), &b.set.LeftOut
	oldestAccounts := day.AddMonths(-b.MaxAgeMonths) + 1
	var values []float64
	for id, facts := range b.book.Firms() {
		f := &tracked{id, facts}
		if f.facts.Status(day) != firm.Live {
			continue
		}
		switch fate := b.outcomes[f.id].Fate(day, end); {
		case b.MaxAgeMonths > 0 && f.facts.PeriodEnd(day) < oldestAccounts:
			leftOut.Stale++
		case end > b.set.OutcomesThrough:
			leftOut.Immature++
		case fate.Observed == 0:
			leftOut.AlreadyGone++
		case fate.Observed < 1 && b.DropExits:
			leftOut.Exits++
		default:
			values = b.features.Values(values[:0], f.facts, &b.economy, day)
			b.addRow(f, day, fate, values)
			b.watchRates(f, day)
		}
	}
}

func (b *builder) addRow(f *tracked, day event.Date, fate cohort.Fate, values []float64) {
	p := b.set
	if p.shelf != nil && p.Table.Rows > 0 && p.Dates[0] != day {
		b.fillTable()
		p.shelf.take(p)
		clear(b.columns)
	}
	p.FirmIDs = append(p.FirmIDs, f.id)
	p.Dates = append(p.Dates, day)
	p.Defaulted = append(p.Defaulted, fate.Defaulted)
	p.DefaultKnownOn = append(p.DefaultKnownOn, fate.DefaultKnownOn)
	p.Observed = append(p.Observed, fate.Observed)
	for i, value := range values {
		b.columns[i] = append(b.columns[i], value)
	}
	if len(b.numeric) < len(p.Features) {
		details := f.facts.Details(day)
		b.addText(cohort.Sector, details.Sector)
		b.addText(cohort.Region, details.Region)
	}
	p.Table.Rows++
}

func (b *builder) addText(name, text string) {
	if slices.Contains(b.Features, name) {
		b.set.Table.Texts[name] = append(b.set.Table.Texts[name], text)
	}
}

func (b *builder) fillTable() {
	for i, name := range b.numeric {
		b.set.Table.Numbers[name] = b.columns[i]
	}
}

func (b *builder) finish(history *replay.History) (*Set, error) {
	p := b.set
	p.Warnings = b.currencies.warnings(b.economy.Rates.Base())
	b.fillTable()
	switch {
	case p.Table.Rows > 0 && p.shelf != nil:
		p.shelf.compare(p.Table)
		return p, p.shelf.err
	case p.Table.Rows > 0:
		return p, nil
	case p.OutcomesThrough == 0:
		return nil, fmt.Errorf("the history, from %s to %s, has no outcomes", history.Start, history.Last)
	case p.LeftOut.Immature > 0:
		return nil, fmt.Errorf("no row can be followed for %d months, since the outcomes end on %s",
			b.HorizonMonths, p.OutcomesThrough)
	case p.LeftOut.Stale > 0:
		return nil, fmt.Errorf("no firm has accounts less than %d months old at a period's end", b.MaxAgeMonths)
	}
	return nil, fmt.Errorf("no firm is live at a period's end in the dates asked for; the history runs from %s to %s",
		history.Start, history.Last)
}

// outcomesOf returns those that stand at the history's end. After a merge, accounts bear on whose they are.
func outcomesOf(history *replay.History) map[string]cohort.Outcomes {
	var book lineage.Book
	var last event.Date
	for e := range history.InOrder() {
		bearsOnMerges := e.Kind == event.KindFirm || e.Kind == event.KindStatement
		if e.Kind == event.KindOutcome || bearsOnMerges && history.HasMerges() {
			last = max(e.KnownOn, 1)
			book.Add(e, last)
		}
	}
	byFirm := map[string]cohort.Outcomes{}
	for _, o := range cohort.Standing(book.Reports, last) {
		outcomes := byFirm[o.FirmID]
		outcomes.Add(cohort.OutcomeOf(o))
		byFirm[o.FirmID] = outcomes
	}
	return byFirm
}
