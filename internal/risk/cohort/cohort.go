// Package cohort holds the live firms of a period's end, as known that day,
// and stores them as Parquet.
package cohort

import (
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// The columns that every cohort has beside its features.
const (
	columnFirmID  = "firm_id"
	columnDate    = "date"
	columnPD      = "pd"
	columnGrade   = "grade"
	columnVersion = "model_version"
	// ColumnPortfolio is there only where portfolios are configured.
	ColumnPortfolio = "portfolio"

	Sector = "sector"
	Region = "region"
	// Size is the feature that divides firms into small, medium and large.
	Size = "log_assets"
)

// Reserved lists the names that a numeric feature can't have.
func Reserved() []string {
	return []string{columnFirmID, columnDate, columnPD, columnGrade, columnVersion, Sector, Region}
}

// IsText reports whether a feature is a category rather than a number.
func IsText(feature string) bool { return feature == Sector || feature == Region }

// Cohort has a row for each firm, in order of firm id.
type Cohort struct {
	Date    event.Date
	FirmIDs []string
	// Before the first model, PDs are NaN, grades empty and versions zero.
	PDs      []float64
	Grades   []string
	Versions []int
	// Portfolios is nil for a cohort from a time without portfolios.
	Portfolios []string
	Features   model.Table
	// Lacks lists the features that were asked for, and that it doesn't hold in the meaning that was wanted.
	Lacks []string
}

// New returns an empty cohort with the named numeric features, and the categories.
func New(date event.Date, features []string) *Cohort {
	c := &Cohort{Date: date, Features: model.Table{
		Numbers: map[string][]float64{}, Texts: map[string][]string{Sector: nil, Region: nil},
	}}
	for _, name := range features {
		if !IsText(name) {
			c.Features.Numbers[name] = nil
		}
	}
	return c
}

// Version returns the model version that scored the whole cohort. It is zero
// if there was none, or if the period ended in the middle of a switch.
func (c *Cohort) Version() int {
	if len(c.Versions) == 0 || slices.Min(c.Versions) != slices.Max(c.Versions) {
		return 0
	}
	return c.Versions[0]
}

// Portfolio returns the name of the portfolio that a row's firm was in.
func (c *Cohort) Portfolio(row int) string {
	if c.Portfolios == nil {
		return records.DefaultPortfolio
	}
	return c.Portfolios[row]
}

// Keep drops the firms of every portfolio but one, which is given by its key.
func (c *Cohort) Keep(portfolio string) {
	if c.Portfolios == nil && portfolio == "" {
		return
	}
	var rows []int
	for row := range c.FirmIDs {
		if records.PortfolioKey(c.Portfolio(row)) == portfolio {
			rows = append(rows, row)
		}
	}
	if len(rows) < len(c.FirmIDs) {
		*c = *c.pick(rows)
	}
}

// sortByFirm makes the cohort the same however its firms were partitioned. It
// drops repeats, which a cohort that was stored without its row count may have.
func (c *Cohort) sortByFirm() {
	order := orderOf(c.FirmIDs)
	c.Features.Rows = len(c.FirmIDs)
	if len(order) < len(c.FirmIDs) || !slices.IsSorted(order) {
		*c = *c.pick(order)
	}
}

// orderOf lists the first row of each id, in order of id. It merges the runs that are in order already, of which a
// summary has one for each partition.
func orderOf(ids []string) []int {
	order, merged := make([]int, len(ids)), make([]int, len(ids))
	var starts []int
	for row := range ids {
		order[row] = row
		if row == 0 || ids[row] < ids[row-1] {
			starts = append(starts, row)
		}
	}
	for len(starts) > 1 {
		bounds := append(starts, len(ids), len(ids))
		for run := 0; run < len(starts); run += 2 {
			start, middle, end := bounds[run], bounds[run+1], bounds[run+2]
			merge(ids, merged[start:end], order[start:middle], order[middle:end])
			starts[run/2] = start
		}
		order, merged, starts = merged, order, starts[:(len(starts)+1)/2]
	}
	return slices.CompactFunc(order, func(a, b int) bool { return ids[a] == ids[b] })
}

func merge(ids []string, into, left, right []int) {
	for i := range into {
		if len(left) == 0 || len(right) > 0 && ids[right[0]] < ids[left[0]] {
			into[i], right = right[0], right[1:]
		} else {
			into[i], left = left[0], left[1:]
		}
	}
}

// Only returns the cohort with some of its rows, which are given in order.
func (c *Cohort) Only(rows []int) *Cohort {
	if len(rows) == c.Features.Rows {
		return c
	}
	return c.pick(rows)
}

func (c *Cohort) pick(rows []int) *Cohort {
	picked := *c
	picked.Portfolios = pick.RowsOrNil(c.Portfolios, rows)
	picked.FirmIDs = pick.RowsOrNil(c.FirmIDs, rows)
	picked.PDs = pick.RowsOrNil(c.PDs, rows)
	picked.Grades = pick.RowsOrNil(c.Grades, rows)
	picked.Versions = pick.RowsOrNil(c.Versions, rows)
	picked.Features = c.Features.Subset(rows)
	return &picked
}

var missing = math.NaN()
