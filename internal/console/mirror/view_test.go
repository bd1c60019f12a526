package mirror_test

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/console/mirror/mirrortest"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

const firms = 1000

var terms = config.Default().Loss

func TestOnSQLite(t *testing.T) { runContract(t, envtest.New(t, 1).Store) }

func runContract(t *testing.T, s *store.Store) {
	streamtest.Must(t, mirrortest.Fill(t.Context(), s, firms))
	view := mirror.NewView(s, terms)
	t.Run("totals agree with a sum loan by loan", func(t *testing.T) { checkTotals(t, s, view) })
	t.Run("pages cover the list in order", func(t *testing.T) { checkPaging(t, view) })
	t.Run("filters and search", func(t *testing.T) { checkFinding(t, s, view) })
	t.Run("bad queries are refused", func(t *testing.T) { checkRefusals(t, view) })
	t.Run("it follows the book", func(t *testing.T) { checkFollowing(t, s, view) })
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// loansOf reads the firms' own facts, which the view never looks at.
func loansOf(tx *store.Tx) (entries []portfolio.Entry, err error) {
	b := must(book.Open(tx))
	err = b.Each(func(f book.Firm) error {
		years := 0
		for f.RegisteredOn.AddMonths(12*(years+1)) <= b.Date {
			years++
		}
		for _, balance := range f.Loans {
			loan := terms.Assumptions().Loan(balance)
			entry := portfolio.Entry{Totals: loan.Performing(f.PD), Segment: portfolio.Segment{
				balance.Lender, f.Sector, f.Region, portfolio.AgeBand(float64(years)),
				f.Grade, cmp.Or(f.GroupID, f.ID), f.ID,
			}}
			if f.Status == firm.Defaulted {
				entry.Totals = loan.Defaulted()
			}
			entries = append(entries, entry)
		}
		return nil
	})
	return entries, err
}

func checkTotals(t *testing.T, s *store.Store, view *mirror.View) {
	loans := envtest.Get(t, s, loansOf)
	for _, by := range [][]string{
		{}, {"lender", "sector"}, {"age", "grade", "region"}, {"group"}, {"lender", "group", "age"}, {"firm"},
	} {
		dimensions := must(portfolio.ParseDimensions(by))
		want, whole := portfolio.Summarise(loans, dimensions...)
		got, rows := must(view.Totals(t.Context(), by, 0)), map[string]mirror.Row{}
		for _, row := range got.Rows {
			rows[strings.Join(row.Keys, "|")] = row
		}
		streamtest.Equal(t, []int{got.Segments, len(rows)}, []int{len(want), len(want)})
		streamtest.Equal(t,
			*got.Total.Coverage < 1 && *got.Total.ExpectedLoss > whole.CoveredLoss && got.Total.DefaultedEAD > 0, true)
		for _, w := range want {
			var keys []string
			for _, d := range dimensions {
				keys = append(keys, w.Segment[d])
			}
			row := rows[strings.Join(keys, "|")]
			if row.Loans != w.Loans ||
				math.Abs(
					*row.ExpectedLoss-w.ExpectedLoss,
				)+math.Abs(
					row.EAD-w.EAD,
				)+math.Abs(
					row.DefaultedLoss-w.DefaultedLoss,
				) > 0.01 {
				t.Fatalf("%v: got %+v, want %+v", keys, row, w)
			}
		}
		streamtest.Equal(t, must(view.Totals(t.Context(), by, 3)).Rows, got.Rows[:min(3, len(want))])
	}
}

func checkPaging(t *testing.T, view *mirror.View) {
	var items []mirror.Item
	for filter := (mirror.Filter{Limit: 10}); ; {
		page := must(view.Watchlist(t.Context(), filter))
		streamtest.Equal(t, []int{page.Total, page.Counts["open"], len(page.Items)}, []int{firms / 20, firms / 20, 10})
		items, filter.After = append(items, page.Items...), page.Next
		if page.Next == "" {
			break
		}
	}
	streamtest.Equal(t, items, must(view.Watchlist(t.Context(), mirror.Filter{Limit: firms})).Items)
	streamtest.Equal(t,
		slices.IsSortedFunc(items, func(a, b mirror.Item) int { return cmp.Compare(*b.ExpectedLoss, *a.ExpectedLoss) }),
		true,
	)
}

func checkFinding(t *testing.T, s *store.Store, view *mirror.View) {
	all := must(view.Watchlist(t.Context(), mirror.Filter{})).Items
	one := all[7]
	for _, c := range []struct {
		filter mirror.Filter
		keep   func(mirror.Item) bool
	}{
		{mirror.Filter{Sector: one.Sector}, func(i mirror.Item) bool { return i.Sector == one.Sector }},
		{mirror.Filter{Lender: one.Lenders[0], Grade: one.Grade}, func(i mirror.Item) bool {
			return slices.Contains(i.Lenders, one.Lenders[0]) && i.Grade == one.Grade
		}},
		{mirror.Filter{Severity: "warning"}, func(i mirror.Item) bool { return i.Case.Severity != "info" }},
		{mirror.Filter{Search: " åKERS "}, func(i mirror.Item) bool { return strings.HasPrefix(i.Name, "Åkers") }},
	} {
		want := slices.DeleteFunc(slices.Clone(all), func(i mirror.Item) bool { return !c.keep(i) })
		streamtest.Equal(t, len(want) > 0 && len(want) < len(all), true)
		streamtest.Equal(t, must(view.Watchlist(t.Context(), c.filter)).Items, want)
	}
	streamtest.Equal(t, must(view.Search(t.Context(), strings.ToUpper(one.Name), 5)), []mirror.Firm{one.Firm})
	streamtest.Equal(t, must(view.Search(t.Context(), "%", 5)), []mirror.Firm{})
	// Ids that begin so come before 0000001, which only holds it.
	for _, f := range must(view.Search(t.Context(), "00001", 100)) {
		streamtest.Equal(t, f.FirmID[:5], "00001")
	}
	d := envtest.Get(t, s, func(tx *store.Tx) (mirror.Dossier, error) {
		return mirror.ReadDossier(tx, one.FirmID, terms)
	})
	streamtest.Equal(t,
		[]any{d.Firm, *d.Case, len(d.Scores), len(d.Alerts), len(d.State.Statements(d.Date)), len(d.Events)},
		[]any{one.Firm, one.Case, 1, 1, 1, 1})
}

func checkRefusals(t *testing.T, view *mirror.View) {
	for _, filter := range []mirror.Filter{
		{Status: []string{"closed"}}, {Severity: "high"}, {Rule: "x"}, {After: "!"}, {After: "bnVsbA"}, {Limit: -1},
	} {
		_, err := view.Watchlist(t.Context(), filter)
		streamtest.ErrorIs(t, err, mirror.ErrQuery)
	}
	_, err := view.Totals(t.Context(), []string{"sectr"}, 0)
	streamtest.ErrorIs(t, err, mirror.ErrQuery)
}

func checkFollowing(t *testing.T, s *store.Store, view *mirror.View) {
	envtest.Start(t, view.Follow)
	version, before := must(view.Version(t.Context())), must(view.Totals(t.Context(), nil, 0)).Total
	streamtest.Equal(t, must(view.Version(t.Context())), version)
	original := envtest.Get(t, s, func(tx *store.Tx) (firmstate.Firm, error) {
		return firmdb.Get(tx, mirrortest.ID(40))
	})
	save := func(f firmstate.Firm) {
		streamtest.Must(t, s.Update(t.Context(),
			func(tx *store.Tx) error { return firmdb.Save(tx, 0, mirrortest.Today, envtest.Changed(f)) }))
	}
	mistyped, facts := original, &firm.State{}
	streamtest.Must(t, facts.UnmarshalBinary(original.State))
	facts.Add(
		event.Event{
			Kind:     event.KindExposure,
			Exposure: &event.Exposure{LoanID: "slip", Date: mirrortest.Today, Drawn: 1e30},
		},
		mirrortest.Today,
	)
	mistyped.State = must(facts.MarshalBinary())
	save(mistyped)
	streamtest.Eventually(t, "the firm tops the list", func() bool {
		return must(view.Watchlist(t.Context(), mirror.Filter{})).Items[0].FirmID == original.ID &&
			must(view.Version(t.Context())) != version
	})
	// A running total would have lost every other loan to rounding.
	save(original)
	streamtest.Eventually(t, "the total is as it was", func() bool {
		return *must(view.Totals(t.Context(), nil, 0)).Total.ExpectedLoss == *before.ExpectedLoss
	})
}
