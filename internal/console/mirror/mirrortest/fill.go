// Package mirrortest fills a store with a large book quickly, without running the services.
package mirrortest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Today is the business date that Fill sets, unless the store has one.
var Today = event.NewDate(2024, 7, 1)

// ID returns the id of a firm, by its number from zero.
func ID(number int) string { return fmt.Sprintf("%07d", number) }

// Fill adds seeded firms in 20 sectors and 21 regions, with loans from five
// lenders. A fifth are in groups, and every twentieth is on the watch list.
// Of each hundred, one is in default and two have no score. It adds no model or cohort.
func Fill(ctx context.Context, s *store.Store, firms int) error {
	const perTransaction, partitions = 20_000, 4
	clock, err := store.Get(ctx, s, store.Clock.Get)
	if err == nil && clock.Date == 0 {
		clock = records.Clock{Type: records.TypeClock, Date: Today, PeriodMonths: 3}
		err = s.Update(ctx, func(tx *store.Tx) error { return store.Clock.Set(tx, clock) })
	}
	random := rand.New(rand.NewPCG(1, 2))
	for first := 0; err == nil && first < firms; first += perTransaction {
		b := batch{random: random, today: clock.Date}
		for number := first; number < min(first+perTransaction, firms); number++ {
			b.add(number, firms)
		}
		partition := first / perTransaction % partitions
		err = s.Update(ctx, func(tx *store.Tx) error {
			return errors.Join(firmdb.Save(tx, partition, b.today, envtest.Changed(b.firms...)),
				ledgerdb.RecordScores(tx, b.scores), watchlist.Take(tx, b.alerts))
		})
	}
	return err
}

type batch struct {
	random *rand.Rand
	today  event.Date
	firms  []firmstate.Firm
	scores []ledgerdb.Entry
	alerts []ledgerdb.Alert
}

var (
	places = []string{
		"Alvik", "Berga", "Dalby", "Ekeby", "Forsa", "Granö", "Hedby", "Kilsta", "Lunda", "Måsen", "Norra", "Åkers",
	}
	trades = []string{"Bygg", "Frakt", "Handel", "Konsult", "Livs", "Metall", "Skog", "Teknik"}
)

func (b *batch) facts(number, firms int) *firm.State {
	r, state := b.random, &firm.State{}
	add := func(e event.Event) {
		e.FirmID, e.KnownOn = ID(number), b.today-30
		state.Add(e, b.today)
	}
	details := event.Firm{
		Name:   places[r.IntN(len(places))] + " " + trades[r.IntN(len(trades))] + " " + strconv.Itoa(number) + " AB",
		Sector: "sector " + strconv.Itoa(1+r.IntN(20)), Region: "region " + strconv.Itoa(1+r.IntN(21)),
		RegisteredOn: b.today - event.Date(31+r.IntN(40*365)),
	}
	if r.IntN(5) == 0 {
		details.GroupID = "G" + strconv.Itoa(r.IntN(firms/20+1))
	}
	add(event.Event{Kind: event.KindFirm, Firm: &details})
	assets := math.Round(math.Exp(15 + 1.5*r.NormFloat64()))
	for loan := range 1 + r.IntN(2) {
		add(event.Event{Kind: event.KindExposure, Exposure: &event.Exposure{
			LoanID: strconv.Itoa(loan), Date: b.today - 30, Drawn: math.Ceil(0.3 * assets * r.Float64()),
			Undrawn: new(math.Round(0.05 * assets)), Lender: "lender " + strconv.Itoa(1+r.IntN(5)),
		}})
	}
	if number%50 != 1 {
		add(event.Event{Kind: event.KindStatement, Statement: &event.Statement{
			PeriodEnd: b.today.AddMonths(-9).PeriodEnd(3), Months: 12, Items: []event.Amount{
				{Name: "total_assets", Value: assets},
				{Name: "total_liabilities", Value: math.Round(assets * r.Float64())},
			},
		}})
	}
	if number%100 == 2 {
		add(event.Event{
			Kind: event.KindOutcome, Outcome: &event.Outcome{Date: b.today - 30, Kind: event.OutcomeDefault},
		})
	}
	return state
}

func (b *batch) add(number, firms int) {
	state := b.facts(number, firms)
	f := firmstate.Firm{ID: ID(number)}
	f.State, _ = state.MarshalBinary() // which never fails
	if status := state.Status(b.today); status != firm.NoStatement {
		pd := min(math.Exp(-5+1.2*b.random.NormFloat64()), 0.5)
		f.Rating = records.Rating{
			PD: pd, Grade: strconv.Itoa(min(max(int(math.Log2(pd/0.0005)), 1), 7)), ModelVersion: 1,
		}
		f.Status, f.ScoreSequence = status, 1
		if status == firm.Defaulted {
			f.Rating.PD, f.Rating.Grade = 1, rating.DefaultGrade
		}
		body := records.Encode(records.Score{
			ID: f.ID + "/1", FirmID: f.ID, Sequence: 1, Date: b.today,
			Status: status, PD: &f.Rating.PD, Grade: f.Rating.Grade, ModelVersion: 1,
			Trigger: records.Trigger{Kind: string(event.KindStatement)}, Reasons: []records.Reason{},
		})
		b.scores = append(b.scores, ledgerdb.Entry{FirmID: f.ID, Sequence: 1, Date: b.today, Body: body})
	}
	row := f.BookRow(state, b.today)
	if number%20 == 0 {
		f.AlertSequence = 1
		alert := records.Alert{
			ID: f.ID + "/1", FirmID: f.ID, Sequence: 1, Date: b.today - event.Date(b.random.IntN(30)),
			Kind: records.AlertRemark, Rules: []string{records.AlertRemark},
			Severity: records.Severities()[b.random.IntN(3)], Message: "New payment remark.",
			Trigger: records.Trigger{Kind: string(event.KindRemark)},
			After:   &f.Rating, Name: row.Name, Segment: row.Segment(), Replayed: true,
		}
		b.alerts = append(b.alerts, ledgerdb.Alert{Alert: alert, Body: records.Encode(alert)})
	}
	b.firms = append(b.firms, f)
}
