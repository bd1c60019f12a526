package store_test

import (
	"encoding/json"
	"errors"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/merging"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/record/store/outbox"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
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

func passesOnMerges(t *testing.T, s *store.Store, _ opener) {
	day := event.NewDate(2020, 3, 1)
	ask := func(id, into string) records.Handover {
		return records.Handover{FirmID: id, Sequence: 1, Date: day, Into: into, Step: records.StepAsk}
	}
	pass := func(reports cohortdb.Reports) (answers []string) {
		update(t, s, func(tx *store.Tx) error { return cohortdb.SaveReports(tx, reports) })
		streamtest.Must(t, merging.PassOn(t.Context(), s))
		for _, announcement := range get(t, s, outbox.Waiting) {
			var merge records.Merge
			streamtest.Must(t, json.Unmarshal(announcement.Body, &merge))
			answers = append(answers, merge.FirmID+merge.Into+" "+merge.Refused)
			update(t, s, func(tx *store.Tx) error { return outbox.Delivered(tx, announcement.ID) })
		}
		return answers
	}
	done := func(id, into string) cohortdb.Reports {
		merged := records.Outcome{FirmID: id, To: into, Outcome: records.OutcomeMerged, Date: day, KnownOn: day}
		return cohortdb.Reports{Outcomes: []records.Outcome{merged}}
	}
	update(t, s, func(tx *store.Tx) error {
		alert := records.Alert{FirmID: "A", Sequence: 1, Date: day, Severity: records.SeverityInfo}
		err := watchlist.Take(tx, []ledgerdb.Alert{{Alert: alert, Body: records.Encode(alert)}})
		return errors.Join(err, mergedb.Begin(tx, "A", "B"), watchlist.CarryOn(tx, "A"))
	})
	// A repeat needs no answer, and B must have A's facts before it hands its own on.
	streamtest.Equal(t, pass(cohortdb.Reports{Handovers: []records.Handover{ask("A", "B"), ask("B", "C")}}), nil)
	streamtest.Equal(t, pass(done("A", "B")), []string{"BC "})
	streamtest.Equal(t, get(t, s, mergedb.NoneUnderWay), false)
	last := done("B", "C")
	last.Handovers = []records.Handover{ask("C", "A"), ask("D", "A")}
	streamtest.Equal(t, pass(last), []string{"CA would make a cycle, C → A → B → C; firm C is left as it was", "DC "})
}
