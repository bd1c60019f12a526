package monitor

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// sectorPDs returns the record that tells scorers of each sector's mean PD at a closed day,
// or nil if there is nothing to tell.
func (m *monitor) sectorPDs(ctx context.Context, a *agenda) (*records.Sectors, error) {
	const leastFirms, mostSectors = 30, 500
	rules, _ := m.options.Warnings.RulesOf(a.Name)
	if !a.day.Cohort || rules.SectorOutlier.Severity == alerting.Off {
		return nil, nil
	}
	history, err := m.historyOf(ctx, a)
	if err != nil {
		return nil, err
	}
	c, err := history.Ratings(a.day.Date, true)
	if err != nil {
		return nil, err
	}
	firms, sums := map[string]int{}, map[string]float64{}
	for i, sector := range c.Features.Texts[cohort.Sector] {
		if sector != "" && c.Versions[i] != 0 {
			firms[sector]++
			sums[sector] += c.PDs[i]
		}
	}
	maps.DeleteFunc(firms, func(_ string, count int) bool { return count < leastFirms })
	if len(firms) == 0 {
		return nil, nil
	}
	largest := slices.SortedFunc(maps.Keys(firms), func(a, b string) int {
		return cmp.Or(firms[b]-firms[a], cmp.Compare(a, b))
	})
	record := &records.Sectors{Type: records.TypeSectors, Date: a.day.Date, Portfolio: a.Name}
	record.PDs = map[string]float64{}
	for _, sector := range largest[:min(len(largest), mostSectors)] {
		record.PDs[sector] = sums[sector] / float64(firms[sector])
	}
	return record, nil
}

// passOnTroubles tells every partition of live trouble in a borrower group, without waiting for the day to close.
func (m *monitor) passOnTroubles(ctx context.Context) error {
	due, err := store.Get(ctx, m.env.Store, func(tx *store.Tx) ([]records.Trouble, error) {
		return ledgerdb.TroublesDue(tx, 0)
	})
	if err != nil || len(due) == 0 {
		return err
	}
	return m.env.Store.Update(ctx, func(tx *store.Tx) error {
		if err := store.Serialise(tx); err != nil {
			return err
		}
		return ledgerdb.PassOnTroubles(tx, 0)
	})
}
