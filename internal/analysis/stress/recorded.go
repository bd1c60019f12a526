package stress

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// mostSurvivors bounds a sample of the record, and is shared equally among its quarters. A default says far more than
// a survivor, so survivors beyond these add little but memory. Defaults are bounded too, at a quarter as many.
const mostSurvivors, survivorsPerDefault = 400_000, 4

var errNoQuarters = errors.New("the record holds no quarter that was watched from start to end")

// RecordedPast reads the monitor's cohorts and outcomes, as far back as monitor.history_years.
// It takes a weighted sample of a large book.
func RecordedPast(ctx context.Context, db *store.Store, settings Settings) Past {
	return recordedPast(ctx, db.In(store.WholeBook), settings, mostSurvivors)
}

func recordedPast(ctx context.Context, db *store.Store, settings Settings, survivors int) Past {
	return func(f formulas, columns model.Columns) (*sample, error) {
		past, err := store.Get(ctx, db, readRecord)
		if err != nil {
			return nil, err
		}
		recorded := recordedFor(f, columns, settings.Recorded)
		s := &sample{Table: tableFor(recorded, columns), economy: past.economy, whole: map[event.Date]headcount{}}
		for _, date := range past.quarters {
			d := &drawing{kept: &sample{Table: tableFor(recorded, columns)}, quota: survivors / len(past.quarters)}
			var lacks []string
			err := cohortdb.Scan(ctx, db, date, recorded, func(chunk *cohort.Cohort) error {
				lacks = append(lacks, chunk.Lacks...)
				d.offer(past.fates.Follow(chunk, date.AddMonths(3)))
				return nil
			})
			if err != nil {
				return nil, err
			}
			if len(lacks) > 0 {
				past.lacking, past.lacks = append(past.lacking, date), append(past.lacks, lacks...)
				continue
			}
			s.add(d.finish())
			s.whole[date] = d.seen
		}
		if s.Rows == 0 && past.lacking != nil {
			return nil, errors.New(past.describeLack())
		}
		if s.Rows == 0 {
			return nil, errNoQuarters
		}
		s.notes = past.notes(s)
		return s, s.derive(f.given(s.Numbers), columns)
	}
}

// record is what the store holds beside the cohorts, read at one moment.
type record struct {
	// quarters are the dates on which they start, and tooOld counts those before historyYears.
	quarters             []event.Date
	tooOld, historyYears int
	fates                cohort.Fates
	economy              *firm.Economy
	// lacking are the quarters that are left out for not holding some features, which lacks names.
	lacking []event.Date
	lacks   []string
}

func (r record) describeLack() string {
	features := slices.Compact(slices.Sorted(slices.Values(r.lacks)))
	return review.DescribeLack(features, review.DescribeCohorts(r.lacking)) + ", so they are left out; " + review.Mend
}

func readRecord(tx *store.Tx) (record, error) {
	live, err := book.Open(tx)
	if err != nil {
		return record{}, err
	}
	policy, policyErr := governance.PolicyInForce(tx.In(""))
	watched, watchedErr := cohortdb.Watched(tx, 3, live.Date)
	fates, fatesErr := cohortdb.ReadFates(tx, live.Date)
	r := record{historyYears: policy.Monitor.HistoryYears, fates: fates, economy: live.Economy}
	for _, date := range watched {
		switch {
		case date != date.PeriodEnd(3):
		case policy.Monitor.Remembers(date, watched[len(watched)-1].AddMonths(3)):
			r.quarters = append(r.quarters, date)
		default:
			r.tooOld++
		}
	}
	return r, errors.Join(policyErr, watchedErr, fatesErr)
}

// notes say what a sample leaves out of the record.
func (r record) notes(s *sample) (notes []string) {
	if r.tooOld > 0 {
		notes = append(notes, fmt.Sprintf("the %d earliest quarters are left out, as monitor.history_years is %d",
			r.tooOld, r.historyYears))
	}
	if r.lacking != nil {
		notes = append(notes, r.describeLack())
	}
	rows := 0
	for _, quarter := range s.whole {
		rows += quarter.firms
	}
	if rows > s.Rows {
		notes = append(notes, fmt.Sprintf("the record's %d firm-quarters are represented by a weighted sample of %d",
			rows, s.Rows))
	}
	return notes
}

// recordedFor lists the features of firms that cohorts hold, and that some columns are computed from.
func recordedFor(f formulas, columns model.Columns, held []string) []string {
	var names []string
	for _, c := range columns {
		names = append(names, f.read(c.Name).names...)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool {
		return !slices.Contains(held, name) || !f.read(name).ofFirm()
	})
}

// tableFor returns an empty table with some features, and those categories that are among the columns.
func tableFor(features []string, columns model.Columns) model.Table {
	table := cohort.New(0, features).Features
	maps.DeleteFunc(table.Texts, func(name string, _ []string) bool { return columns.Index(name) < 0 })
	return table
}

// drawing takes one quarter's sample while its chunks go by. Each firm has a lot, and the lowest lots are kept,
// so the sample doesn't depend on how the firms were partitioned.
type drawing struct {
	kept *sample
	// quota is the most survivors to keep.
	quota int
	seen  headcount
}

func (d *drawing) offer(chunk cohort.Followed) {
	offered := &sample{
		Table: chunk.Features, firmIDs: chunk.FirmIDs, defaulted: chunk.Defaulted, observed: chunk.Observed,
		dates: slices.Repeat([]event.Date{chunk.Date}, len(chunk.FirmIDs)),
	}
	offered.keep(pick.Where(indices(offered.Rows), func(row int) bool { return offered.observed[row] > 0 }))
	seen := offered.count(span{0, offered.Rows})
	d.seen.firms += seen.firms
	d.seen.defaults += seen.defaults
	d.kept.add(offered)
	if d.kept.Rows > 3*d.quota {
		d.kept.keep(d.lowestLots())
	}
}

// lowestLots returns the rows that are within the quotas.
func (d *drawing) lowestLots() []int {
	lots := make([]float64, d.kept.Rows)
	for row, id := range d.kept.firmIDs {
		lots[row] = cohort.Lot(cohort.Hash(id), d.kept.dates[row])
	}
	rows := indices(len(lots))
	slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(lots[a], lots[b]) })
	room := map[bool]int{false: d.quota, true: d.quota / survivorsPerDefault}
	return slices.DeleteFunc(rows, func(row int) bool {
		room[d.kept.defaulted[row]]--
		return room[d.kept.defaulted[row]] < 0
	})
}

// finish returns the sample in order of firm, weighted so that it has the quarter's own default rate.
func (d *drawing) finish() *sample {
	s, rows := d.kept, d.lowestLots()
	slices.SortFunc(rows, func(a, b int) int { return strings.Compare(s.firmIDs[a], s.firmIDs[b]) })
	s.keep(rows)
	kept := s.count(span{0, s.Rows})
	for row, defaulted := range s.defaulted {
		if defaulted {
			s.observed[row] *= float64(d.seen.defaults) / float64(kept.defaults)
		} else {
			s.observed[row] *= float64(d.seen.firms-d.seen.defaults) / float64(kept.firms-kept.defaults)
		}
	}
	return s
}
