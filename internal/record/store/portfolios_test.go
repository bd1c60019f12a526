package store_test

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

func censorsMoves(t *testing.T, s *store.Store, _ opener) {
	start, end := event.NewDate(2020, 3, 31), event.NewDate(2020, 6, 30)
	happens := func(firm, outcome, portfolio string, day, known event.Date) records.Outcome {
		return records.Outcome{
			FirmID: firm, Outcome: outcome, Portfolio: portfolio, Date: start + day, KnownOn: start + known,
		}
	}
	reports := cohortdb.Reports{Outcomes: []records.Outcome{
		happens("fails after", records.OutcomeMoved, "sme", 13, 13), happens("fails after", "default", "", 20, 20),
		happens("failed before", records.OutcomeMoved, "sme", 13, 13), happens("failed before", "default", "", 5, 40),
		happens("stays", "default", "", 20, 20),
	}}
	// A wrong portfolio that is put right the same day censors nobody.
	wrong := happens("stays", records.OutcomeMoved, "", 7, 7)
	right := happens("stays", records.OutcomeMoved, "sme", 7, 7)
	wrong.To, right.To = "sme", records.DefaultPortfolio
	reports.Outcomes = append(reports.Outcomes, wrong, right)
	for _, date := range []event.Date{start, end} {
		w := cohort.NewWriterOfPortfolios(date, nil)
		w.Add(cohort.Row{FirmID: "fails after", Portfolio: "sme"})
		w.Add(cohort.Row{FirmID: "failed before", Portfolio: "sme"})
		w.Add(cohort.Row{FirmID: "stays", Portfolio: "default"})
		chunk, err := w.Take()
		streamtest.Must(t, err)
		reports.Chunks = append(reports.Chunks, records.Chunk{Date: date, Parquet: chunk})
		reports.Closes = append(reports.Closes, records.Close{Date: date, Cohort: true})
	}
	update(t, s, func(tx *store.Tx) error { return positiondb.PartitionsMark(stream.Cohorts).Set(tx, 1) })
	update(t, s, func(tx *store.Tx) error { return cohortdb.SaveReports(tx, reports) })

	for portfolio, want := range map[string][]any{
		"sme":     {[]string{"failed before", "fails after"}, []bool{true, false}, []float64{1, 13.0 / 91}},
		"default": {[]string{"stays"}, []bool{true}, []float64{1}},
		store.WholeBook: {
			[]string{"failed before", "fails after", "stays"}, []bool{true, true, true}, []float64{1, 1, 1},
		},
	} {
		firms, err := cohortdb.Load(t.Context(), s.In(portfolio), start, nil)
		streamtest.Must(t, err)
		fates := get(t, s.In(portfolio), func(tx *store.Tx) (cohort.Fates, error) {
			return cohortdb.ReadFates(tx, end)
		})
		quarter := fates.Follow(firms, end)
		streamtest.Equal(t, []any{quarter.FirmIDs, quarter.Defaulted, quarter.Observed}, want)
	}
}
