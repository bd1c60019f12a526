package stress

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

const recordedFirms = 600

// recordOf has the cohorts of 2018 to 2021, of which a tenth default in each quarter, and a history of two years.
// The first quarter of 2021 wasn't watched.
func recordOf(t *testing.T, partitions int) *store.Store {
	var reports cohortdb.Reports
	last := envtest.Day("2021-12-31")
	for date := envtest.Day("2018-03-31"); date <= last; date = date.AddMonths(3) {
		for partition := range partitions {
			w := cohort.NewWriter(date, []string{"size"})
			for i := partition; i < recordedFirms; i += partitions {
				id := fmt.Sprint(date, "/", i)
				w.Add(cohort.Row{FirmID: id, Features: []float64{float64(i)}})
				if i%10 == 0 {
					reports.Outcomes = append(reports.Outcomes,
						records.Outcome{FirmID: id, Outcome: event.OutcomeDefault, Date: date + 9, KnownOn: date + 9})
				}
			}
			file, err := w.Take()
			streamtest.Must(t, err)
			reports.Chunks = append(reports.Chunks, records.Chunk{Date: date, Partition: partition, Parquet: file})
			reports.Closes = append(reports.Closes,
				records.Close{Date: date, Partition: partition, Cohort: true, Gap: date == envtest.Day("2021-03-31")})
		}
	}
	db := envtest.New(t, 1).Store
	streamtest.Must(t, db.Update(t.Context(), func(tx *store.Tx) error {
		return errors.Join(
			cohortdb.SaveReports(tx, reports),
			positiondb.PartitionsMark(stream.Cohorts).Set(tx, partitions),
			store.Clock.Set(tx, records.Clock{Date: last + 1, PeriodMonths: 3}),
			governance.Enact(tx, governance.Policy{Monitor: review.Settings{HistoryYears: 2}}),
		)
	}))
	return db.In(store.WholeBook)
}

func TestALargeRecordIsSampledAlikeOnAnyPartitionsAndKeepsItsRates(t *testing.T) {
	const quarters = 7
	settings := Settings{Formulas: map[string]string{"size": "total_assets"}, Recorded: []string{"size"}}
	read := func(db *store.Store, survivors int) *sample {
		past := recordedPast(t.Context(), db, settings, survivors)
		s, err := past(formulasOf(settings), model.Columns{{Name: "size"}})
		streamtest.Must(t, err)
		return s
	}
	one, three := recordOf(t, 1), recordOf(t, 3)

	whole := read(three, mostSurvivors)
	streamtest.Equal(t, []any{whole.Rows, whole.dates[0].String(), slices.Max(whole.observed), whole.notes}, []any{
		quarters * recordedFirms, "2019-12-31", 1.0,
		[]string{"the 7 earliest quarters are left out, as monitor.history_years is 2"},
	})

	s := read(three, quarters*80)
	streamtest.Equal(t, s.firmIDs, read(one, quarters*80).firmIDs)
	streamtest.Equal(t, s.notes[1], "the record's 4200 firm-quarters are represented by a weighted sample of 700")
	weights, meanSize := map[bool]float64{}, 0.0
	for row, id := range s.firmIDs {
		size := s.Numbers["size"][row]
		streamtest.Equal(t, []bool{strings.HasSuffix(id, fmt.Sprint("/", size)), s.defaulted[row]},
			[]bool{true, int(size)%10 == 0})
		weights[s.defaulted[row]] += s.observed[row] / quarters
		meanSize += size * s.observed[row] / quarters / recordedFirms
	}
	if math.Abs(weights[true]-60)+math.Abs(weights[false]-540) > 1e-6 || math.Abs(meanSize-300) > 20 {
		t.Errorf("a quarter stands for %v defaults and survivors, with a mean size of %.0f", weights, meanSize)
	}
}

func TestABookIsInOrderOfFirmHoweverItWasRead(t *testing.T) {
	source := &Source{economy: &firm.Economy{}, each: func(visit func(sourceFirm) error) error {
		for _, id := range []string{"c", "a", "b"} {
			loans := []event.Exposure{{LoanID: id + "2"}, {LoanID: id + "1"}}
			streamtest.Must(t, visit(sourceFirm{ID: id, Loans: loans, State: &firm.State{}}))
		}
		return nil
	}}
	b, err := source.Book(portfolio.Assumptions{})
	streamtest.Must(t, err)
	streamtest.Equal(t, pick.Each(b.loans, func(l loan) string { return b.firms[l.firm].id + " " + l.id }),
		[]string{"a a2", "a a1", "b b2", "b b1", "c c2", "c c1"})
	streamtest.Equal(t, b.index, map[string]int32{"a": 0, "b": 1, "c": 2})
}
