package store_test

import (
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

func keepsWithdrawals(t *testing.T, s *store.Store, _ opener) {
	day := event.NewDate(2020, 3, 1)
	report := func(knownOn event.Date, withdrawn bool) records.Outcome {
		return records.Outcome{FirmID: "A", Outcome: "default", Date: day, KnownOn: day + knownOn, Withdrawn: withdrawn}
	}
	reports := []records.Outcome{
		report(1, false), report(2, true), report(4, false), report(5, true), report(5, false), report(6, true),
		{FirmID: "old", Outcome: records.OutcomeMerged, To: "A", Date: day - 9, KnownOn: day - 9},
	}
	for i := range reports[:6] {
		reports[i].Sequence = int64(i)
	}
	// All at once, then again one by one as after a scorer's crash, and then as from one that was frozen midway.
	oneByOne := slices.Collect(slices.Chunk(reports, 1))
	for _, batches := range [][][]records.Outcome{{reports}, oneByOne, oneByOne[:4]} {
		for _, batch := range batches {
			update(t, s, func(tx *store.Tx) error {
				return cohortdb.SaveReports(tx, cohortdb.Reports{Outcomes: batch})
			})
		}
		var counts []int
		for asOf := range event.Date(8) {
			standing := get(t, s, func(tx *store.Tx) ([]records.Outcome, error) {
				return cohortdb.Outcomes(tx, 0, day+asOf)
			})
			counts = append(counts, len(standing))
		}
		streamtest.Equal(t, counts, []int{0, 2, 0, 0, 2, 2, 0, 0})
	}
}
