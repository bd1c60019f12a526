package backfill

import (
	"context"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// takeOutcomes copies the rehearsal's reports, with the days on which they were known. It returns the dates of the
// defaults among them.
func (r *run) takeOutcomes(ctx context.Context) (defaults []event.Date, err error) {
	const step, batchSize = "Storing the outcomes", 2000
	r.report(step, 0, 0)
	reports, err := store.Get(ctx, r.past, cohortdb.Reported)
	if err != nil {
		return nil, err
	}
	for _, o := range reports {
		if o.Outcome == event.OutcomeDefault && !o.Withdrawn {
			defaults = append(defaults, o.Date)
		}
	}
	reports, err = r.asPublished(ctx, reports)
	if err != nil {
		return nil, err
	}
	// The live scorers report what is known from today on.
	reports = slices.DeleteFunc(reports, func(o records.Outcome) bool { return o.KnownOn > r.closed })
	isMerge := func(o records.Outcome) bool { return o.Outcome == records.OutcomeMerged }
	r.merges = pick.Where(reports, isMerge)
	reports = slices.DeleteFunc(reports, isMerge)
	for batch := range slices.Chunk(reports, batchSize) {
		var adopted int
		err := r.Store.Update(ctx, func(tx *store.Tx) (err error) {
			adopted, err = cohortdb.AdoptReports(tx, batch)
			return err
		})
		if err != nil {
			return nil, err
		}
		r.result.Outcomes += adopted
	}
	return defaults, nil
}

// asPublished keeps the reports true to the cohorts that were published. A firm that has a PD in one after its last
// exit wasn't known here to be gone, and would be taken to have come back. A merge that those cohorts don't show
// counts from today.
func (r *run) asPublished(ctx context.Context, reports []records.Outcome) ([]records.Outcome, error) {
	lastOutcome := map[string]event.Date{}
	for _, o := range reports {
		lastOutcome[o.FirmID] = max(lastOutcome[o.FirmID], o.Date)
	}
	lastScored, err := r.lastScored(ctx, lastOutcome)
	if err != nil {
		return nil, err
	}
	for i, o := range reports {
		if o.Outcome == event.OutcomeExit && !o.Withdrawn && o.Date == lastOutcome[o.FirmID] {
			reports[i].KnownOn = max(o.KnownOn, lastScored[o.FirmID]+1)
		}
	}
	return slices.DeleteFunc(reports, func(o records.Outcome) bool {
		return o.Outcome == records.OutcomeMerged && lastScored[o.FirmID] >= o.Date
	}), nil
}

// lastScored returns the date of the last cohort in which each of some firms has a PD.
func (r *run) lastScored(ctx context.Context, firms map[string]event.Date) (map[string]event.Date, error) {
	book := r.Store.In(store.WholeBook)
	dates, err := store.Get(ctx, book, cohortdb.Dates)
	if err != nil {
		return nil, err
	}
	last := map[string]event.Date{}
	for _, date := range dates {
		err := cohortdb.Scan(ctx, book, date, nil, func(c *cohort.Cohort) error {
			for row, id := range c.FirmIDs {
				if c.Versions[row] != 0 && firms[id] != 0 {
					last[id] = date
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return last, nil
}
